#ifndef ASYSONATA_AGENT_RESULT_RESULT_TABLE_H_
#define ASYSONATA_AGENT_RESULT_RESULT_TABLE_H_

#include <string>
#include <vector>

#include "agent/result/result.h"

// A result as people read it, on a terminal or on a page.
namespace asysonata {

struct TextTable {
  std::vector<std::string> headings;
  std::vector<std::vector<std::string>> rows;
};

struct ResultTable {
  std::string title;  // It may be empty.
  TextTable answer;
  TextTable ratios;  // It has no rows unless exp(coefficient) has a meaning.
  std::vector<std::string> notes;
};

// To six significant digits.
std::string Figure(double number);

// The coefficients, means or summaries, and no rows if there are none. Of more than `most_rows`
// coefficients, it keeps the largest.
ResultTable TabulateResult(const Result& result, size_t most_rows);

// One sentence: the rows, steps, passes, messages and time.
std::string DescribeWork(const Result& result);

// The outcome, the table and the work done, safe to print.
std::string FormatResult(const Result& result);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESULT_TABLE_H_
