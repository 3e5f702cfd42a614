#ifndef ASYSONATA_AGENT_FAMILY_SCORES_H_
#define ASYSONATA_AGENT_FAMILY_SCORES_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "agent/base/basics.h"
#include "agent/family/links.h"

// The figures of merit from which a family chooses. Each needs a row, and a target for every row.
namespace asysonata {

// A model applied to some rows.
struct RowMargins {
  size_t size() const { return margins.size() / outputs; }
  std::span<const double> operator[](size_t row) const {
    return std::span(margins).subspan(row * outputs, outputs);
  }

  size_t outputs = 1;
  Vector margins;  // Row after row, `outputs` each.
  Vector targets;  // See LabelKind.
};

struct Score {
  std::string name;
  double value = 0;
};

// The share of rows whose label is their likeliest class.
Score Accuracy(const RowMargins& rows);

// The mean of minus the logarithm of the label's probability, by the inverse of the logit.
Score LogLoss(const RowMargins& rows);

// The chance that a positive row outranks a negative one, with a tie counting half. NaN unless
// there are both.
Score AreaUnderCurve(const RowMargins& rows);

// The root mean square and the mean absolute error, and R2, which is NaN if no labels differ.
std::vector<Score> ErrorsOfMeans(const RowMargins& rows, InverseLink mean_at);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_SCORES_H_
