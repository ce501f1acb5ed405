#include "volcast/volatility/tasks/fit.hpp"

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "volcast/numeric/denormals.hpp"
#include "volcast/volatility/estimation/collapse.hpp"
#include "volcast/volatility/estimation/restrictions.hpp"
#include "volcast/volatility/likelihood/likelihood.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

/// Columns [first, last) as contiguous series, copied into `buffer` only if they are strided.
std::vector<Series> contiguous_columns(const TableView& frame, Index first, Index last,
                                       std::vector<double>& buffer) {
  std::vector<Series> columns;
  if (frame.row_stride != 1) {
    buffer.resize((last - first) * frame.rows);
    constexpr Index kTile = 16;  // rows at a time, so that each cache line is read once
    for (Index top = 0; top < frame.rows; top += kTile) {
      for (Index column = first; column < last; ++column) {
        double* const out = &buffer[(column - first) * frame.rows];
        for (Index row = top; row < std::min(top + kTile, frame.rows); ++row) {
          out[row] = frame(row, column);
        }
      }
    }
  }
  for (Index column = first; column < last; ++column) {
    columns.emplace_back(frame.row_stride == 1 ? frame.data + column * frame.column_stride
                                               : buffer.data() + (column - first) * frame.rows,
                         frame.rows);
  }
  return columns;
}

Sample usable_sample(const Model& model, Series series, Series params, const double* weights) {
  const Sample sample = make_sample(model, series, 0, std::ssize(series), weights);
  if (sample.flaw) throw std::invalid_argument("the series cannot be modelled");
  if (std::ssize(params) != model.size()) throw std::invalid_argument("wrong number of parameters");
  return sample;
}

Filtered filter_sample(const Model& model, const Sample& sample, Series series, Series params,
                       Job& job) {
  const Index size = std::ssize(series);
  Filtered result{std::vector<double>(size), std::vector<double>(size), {}, {}, {}};
  const LaneProcess::Task task{params, &sample, series};
  LaneProcess process(model, &job);
  process.filter({&task, 1}, [&](Index first, Index count, const Moments& moments) {
    for (Index t = 0; t < std::min(count, size - first); ++t) {
      result.mean[first + t] = moments.mean[t][0];
      result.variance[first + t] = moments.variance[t][0];
    }
  });
  result.state.resize(process.state_size());
  process.copy_state(0, result.state);
  return result;
}

void check_for_collapse(const Model& model, const Sample& sample, Estimate& estimate, Job& job) {
  if (!estimate.status.has_estimate()) return;
  Filtered path;
  if (!stale_runs(sample.values).empty())
    path = filter_sample(model, sample, sample.values, estimate.params, job);
  note_collapse(model, sample, estimate.params, sample.values, path.variance, estimate.status);
}

/// For an estimator that maximises none.
void supply_loglik(const Model& model, const Sample& sample, Estimate& estimate, Job& job) {
  if (!estimate.status.has_estimate() || !std::isnan(estimate.loglik)) return;
  const Filtered path = filter_sample(model, sample, sample.values, estimate.params, job);
  const Series weights(sample.weights, sample.weights != nullptr ? sample.values.size() : 0);
  estimate.loglik = loglik_of(model, estimate.params, sample.values, path.variance, weights);
}

}  // namespace

Estimate fit(const Model& model, Series series, double decay, const Guesses& guesses, Job& job) {
  const Index size = std::ssize(series);
  const DecayWeights weights(decay, size);
  const std::unique_ptr<Estimator> estimator = model.estimator();
  estimator->allow_splitting();
  estimator->submit(0, make_sample(model, series, 0, size, weights.last(size)), guesses);
  Estimate estimate = estimator->next(job).value_or(Estimate());
  supply_loglik(model, estimator->sample(0), estimate, job);
  return estimate;
}

Batch fit_many(const Model& model, const TableView& frame, double decay, Job& job) {
  Batch batch{EstimateTable(frame.columns, model.size()), std::vector<Index>(frame.columns)};
  const DecayWeights weights(decay, frame.rows);
  job.run_ranges(frame.columns, kLanes, 32, [&](Index first, Index last) {
    const std::unique_ptr<Estimator> estimator = model.estimator();
    estimator->allow_splitting();  // for the bits of a single fit
    std::vector<double> buffer;
    Index slot = 0;
    for (const Series series : contiguous_columns(frame, first, last, buffer)) {
      Index begin = 0;
      Index end = frame.rows;
      while (begin < end && std::isnan(series[begin])) ++begin;
      while (begin < end && std::isnan(series[end - 1])) --end;
      batch.observations[first + slot] = end - begin;
      estimator->submit(slot++, make_sample(model, series, begin, end, weights.last(end - begin)));
    }
    while (std::optional<Estimate> estimate = estimator->next(job)) {
      check_for_collapse(model, estimator->sample(estimate->slot), *estimate, job);
      supply_loglik(model, estimator->sample(estimate->slot), *estimate, job);
      batch.estimates.set(first + estimate->slot, *estimate);
      job.advance(1);
    }
  });
  return batch;
}

Filtered filter(const Model& model, Series series, Series params, Index estimated, Job& job) {
  if (estimated < 0 || estimated > std::ssize(series))
    throw std::invalid_argument("the window lies outside the series");
  const Sample sample = usable_sample(model, series.first(estimated), params, nullptr);
  Filtered result = filter_sample(model, sample, series, params, job);
  note_collapse(model, sample, params, series, result.variance, result.status);
  return result;
}

double loglik_of(const Model& model, Series params, Series residuals, Series variances,
                 Series weights) {
  ErrorLaw errors;
  errors.start(model.specification(), in_every_lane(params));
  const auto deviance = [&](const Lanes& z, const Lanes& h) -> Lanes {
    return errors.deviance(z / h.sqrt()) + (2.0 * std::numbers::pi * h).log();
  };
  const double total = sum_of_terms(
      std::ssize(residuals),
      [&](Index t) {
        const Lanes weight = weights.empty() ? Lanes::Ones() : load(&weights[t]);
        return weight * deviance(load(&residuals[t]), load(&variances[t]));
      },
      [&](Index t) {
        const double weight = weights.empty() ? 1.0 : weights[t];
        return weight * deviance(broadcast(residuals[t]), broadcast(variances[t]))[0];
      });
  return std::isfinite(total) ? -0.5 * total : -kInfinity;
}

Filtered resume(const Model& model, Series series, Series params, Series state, Job& job) {
  LaneProcess process(model);
  process.resume(params, state);
  Filtered result;
  Moments moments;
  for (const double value : series) {
    checkpoint_now_and_then(&job, std::ssize(result.mean));
    result.loglik.push_back(-0.5 *
                            (process.observe(value, moments) + std::log(2.0 * std::numbers::pi)));
    result.mean.push_back(moments.mean[0][0]);
    result.variance.push_back(moments.variance[0][0]);
  }
  process.keep();
  result.state.resize(process.state_size());
  process.copy_state(0, result.state);
  return result;
}

Derivatives differentiate(const Model& model, Series series, Series params, double decay,
                          bool with_scores, Job& job) {
  const Index observations = std::ssize(series);
  const Index size = model.size();
  const DecayWeights weights(decay, observations);
  const Sample sample = usable_sample(model, series, params, weights.last(observations));
  const Point point = model.to_internal(params, sample.scaling);
  const std::vector<Lanes> lanes = in_every_lane(point);

  Derivatives result;
  Table& scores = result.scores = Table(with_scores ? observations : 0, size, 0.0);
  Pass pass{.params = lanes, .job = &job, .running_gradient = &scores};
  pass.samples.fill(&sample);
  Deviance deviance;
  {
    [[maybe_unused]] const FlushDenormals guard;
    const auto likelihood = with_scores ? model.likelihood() : model.fastest_likelihood();
    likelihood->evaluate(pass, deviance);
  }
  result.loglik = sample.loglik(deviance.value[0]);
  result.jacobian = model.jacobian(point, sample.scaling);
  result.directions = Restrictions(model).directions(point, sample.scaling);
  result.hessian = Table(size, size);
  for (Index i = 0; i < size; ++i) {
    result.gradient.push_back(-0.5 * deviance.first[i][0]);
    for (Index j = 0; j <= i; ++j) {
      result.hessian(i, j) = result.hessian(j, i) = -0.5 * deviance.second[packed(i, j)][0];
    }
    for (Index t = scores.rows - 1; t >= 0; --t) {
      scores(t, i) = -0.5 * (scores(t, i) - (t > 0 ? scores(t - 1, i) : 0.0));
    }
  }
  return result;
}

}  // namespace volcast
