asysonata_library(formula
  expression.cc formula.cc functions.cc lexer.cc parser.cc quoted_text.cc terms.cc)
target_link_libraries(asysonata_formula PUBLIC asysonata_base PRIVATE absl::time)
