// Likelihoods of the correlation stage.
#pragma once

#include <memory>

#include "volcast/correlation/rdcc.hpp"

namespace volcast {

class CorrelationLikelihood {
 public:
  virtual ~CorrelationLikelihood() = default;

  /// The log-likelihood. If `scores` is given, it gets a row for each day.
  virtual double evaluate(Series dynamics, Table* scores, Job& job) = 0;

  /// The packed information at the last dynamics. Empty where the outer product of the days' scores
  /// estimates it.
  virtual Point information() const { return {}; }
};

std::unique_ptr<CorrelationLikelihood> full_likelihood(Structure structure,
                                                       const CorrelationSample& sample);

/// The sum of the bivariate scalar likelihoods of the sample's pairs.
std::unique_ptr<CorrelationLikelihood> composite_likelihood(const CorrelationSample& sample);

}  // namespace volcast
