#include "agent/net/schema_codec.h"

#include "asysonata/v1/schema.pb.h"

namespace asysonata {
namespace {

void EncodeColumnSchema(const ColumnSchema& column, v1::ColumnSchema* wire) {
  wire->set_name(column.name);
  wire->set_numeric_site(column.numeric_site);
  wire->set_text_site(column.text_site);
  wire->mutable_levels()->Assign(column.levels.begin(), column.levels.end());
  wire->set_least_mean(column.least_mean);
  wire->set_greatest_mean(column.greatest_mean);
}

ColumnSchema DecodeColumnSchema(const v1::ColumnSchema& wire) {
  return {.name = wire.name(),
          .numeric_site = wire.numeric_site(),
          .text_site = wire.text_site(),
          .levels = {wire.levels().begin(), wire.levels().end()},
          .least_mean = wire.least_mean(),
          .greatest_mean = wire.greatest_mean()};
}

}  // namespace

void EncodeSchema(const Schema& schema, v1::Schema* wire) {
  wire->Clear();
  if (schema.kind == Schema::Kind::kNone) return;
  wire->set_kind(static_cast<v1::Schema::Kind>(schema.kind));
  wire->set_site(schema.site);
  for (const ColumnSchema& column : schema.columns) EncodeColumnSchema(column, wire->add_columns());
  EncodeColumnSchema(schema.label, wire->mutable_label());
  wire->set_dimension(schema.dimension);
  wire->set_has_index_zero(schema.has_index_zero);
  wire->set_has_rows(schema.has_rows);
}

Schema DecodeSchema(const v1::Schema& wire) {
  if (wire.kind() == v1::Schema::KIND_UNSPECIFIED) return {};
  Schema schema = {.kind = static_cast<Schema::Kind>(wire.kind()),
                   .site = wire.site(),
                   .label = DecodeColumnSchema(wire.label()),
                   .dimension = wire.dimension(),
                   .has_index_zero = wire.has_index_zero(),
                   .has_rows = wire.has_rows()};
  for (const v1::ColumnSchema& column : wire.columns()) {
    schema.columns.push_back(DecodeColumnSchema(column));
  }
  return schema;
}

}  // namespace asysonata
