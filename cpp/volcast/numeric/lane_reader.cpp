#include "volcast/numeric/lane_reader.hpp"

#include <algorithm>
#include <numbers>

#include "volcast/numeric/elementary.hpp"

namespace volcast {
namespace {

Lanes load_padded(const double* data, Index size, Index first, double padding) {
  if (first + kLanes <= size) return load(data + first);
  Lanes lanes = broadcast(padding);
  for (Index t = first; t < size; ++t) lanes[t - first] = data[t];
  return lanes;
}

[[gnu::flatten, gnu::noinline]] Lanes sum_of_logs(const Block& terms, const Block& weights) {
  Lanes sum = Lanes::Zero();
  Lanes least = Lanes::Ones();
  for (Index t = 0; t < kBlock; ++t) {
    const Lanes term = if_less(Lanes::Zero(), weights[t], terms[t], Lanes::Ones());
    sum += weights[t] * logarithm(term);
    least = least.min(term);
  }
  return if_less(Lanes::Zero(), least, sum, broadcast(kNaN));
}

}  // namespace

LaneReader::LaneReader(const std::array<LaneSource, kLanes>& sources, Job* job)
    : sources_(sources),
      job_(job),
      shortest_(std::ssize(sources[0].values)),
      weighted_(sources[0].weights != nullptr) {
  for (Index lane = 0; lane < kLanes; ++lane) {
    const LaneSource& source = sources[lane];
    inverse_scale_[lane] = 1.0 / source.scale;
    shift_[lane] = -source.centre / source.scale;
    warm_up_[lane] = static_cast<double>(source.warm_up);
    longest_warm_up_ = std::max(longest_warm_up_, source.warm_up);
    size_[lane] = static_cast<double>(source.values.size());
    shortest_ = std::min(shortest_, std::ssize(source.values));
    longest_ = std::max(longest_, std::ssize(source.values));
    same_start_ = same_start_ && source.values.data() == sources[0].values.data();
  }
  weights_.fill(Lanes::Ones());
}

[[gnu::flatten, gnu::noinline]] bool LaneReader::next() {
  if (!next_lazily()) return false;
  if (shared_ == nullptr) return true;
  const Lanes factor = inverse_scale_, shift = shift_;  // copies, which the stores cannot alias
  for (Index t = 0; t < kBlock; ++t)
    values_[t] = multiply_add(broadcast(shared_[t]), factor, shift);
  return true;
}

[[gnu::noinline]] bool LaneReader::next_lazily() {
  first_step_ += kBlock;
  if (first_step_ >= longest_) return false;
  checkpoint_now_and_then(job_, first_step_);
  shared_ = same_start_ && is_whole() ? &sources_[0].values[first_step_] : nullptr;
  if (shared_ == nullptr) read_values();
  const bool after_warm_up = longest_warm_up_ == 0 || first_step_ >= longest_warm_up_ + kBlock;
  if (weighted_ || !is_whole() || !after_warm_up) read_weights();
  return true;
}

[[gnu::flatten, gnu::noinline]] void LaneReader::read_values() {
  const Lanes factor = inverse_scale_, shift = shift_;
  const bool whole = is_whole();
  for (Index t = 0; t < kBlock; t += kLanes) {
    std::array<Lanes, kLanes> tile;
    if (whole) {
      for (Index lane = 0; lane < kLanes; ++lane) {
        tile[lane] = load(&sources_[lane].values[first_step_ + t]);
      }
    } else {
      for (Index lane = 0; lane < kLanes; ++lane) {
        const Series series = sources_[lane].values;
        const double typical = sources_[lane].centre + sources_[lane].scale;
        tile[lane] = load_padded(series.data(), std::ssize(series), first_step_ + t, typical);
      }
    }
    transpose(tile.data());
    for (Index i = 0; i < kLanes; ++i) values_[t + i] = multiply_add(tile[i], factor, shift);
  }
}

[[gnu::flatten, gnu::noinline]] void LaneReader::read_weights() {
  if (weighted_) {
    for (Index t = 0; t < kBlock; t += kLanes) {
      for (Index lane = 0; lane < kLanes; ++lane) {
        const LaneSource& source = sources_[lane];
        weights_[t + lane] =
            load_padded(source.weights, std::ssize(source.values), first_step_ + t, 0.0);
      }
      transpose(&weights_[t]);
    }
  } else {
    for (Index t = 0; t < kBlock; ++t) {
      weights_[t] = is_negative(static_cast<double>(first_step_ + t) - size_);
    }
  }
  for (Index t = 0; t < std::min(kBlock, longest_warm_up_ - first_step_); ++t) {
    const Lanes step = broadcast(static_cast<double>(first_step_ + t));
    weights_[t] = if_less(step, warm_up_, Lanes::Zero(), weights_[t]);
  }
}

[[gnu::flatten, gnu::noinline]] void LogSum::add(const LaneReader& reader, const Block& terms) {
  const Block& weights = reader.weights();
  if (reader.has_weights()) {
    logs_ += sum_of_logs(terms, weights);
    return;
  }
  const Lanes zero = Lanes::Zero();
  const Lanes one = Lanes::Ones();
  std::array<Lanes, 4> parts{one, one, one, one};
  if (!reader.has_gaps()) {
    for (Index t = 0; t < kBlock; t += 4) {
      for (Index i = 0; i < 4; ++i) parts[i] *= terms[t + i];
    }
  } else {
    for (Index t = 0; t < kBlock; t += 4) {
      for (Index i = 0; i < 4; ++i) parts[i] *= if_less(zero, weights[t + i], terms[t + i], one);
    }
  }
  multiply((parts[0] * parts[1]) * (parts[2] * parts[3]), terms, weights);
}

[[gnu::flatten, gnu::noinline]] void LogSum::add(const LaneReader& reader, const Block& terms,
                                                 Lanes product) {
  const Block& weights = reader.weights();
  if (reader.has_weights()) {
    logs_ += sum_of_logs(terms, weights);
    return;
  }
  Lanes counted = reader.has_gaps() ? Lanes::Ones() : product;
  for (Index t = 0; reader.has_gaps() && t < kBlock; ++t) {
    counted *= if_less(Lanes::Zero(), weights[t], terms[t], Lanes::Ones());
  }
  multiply(counted, terms, weights);
}

void LogSum::multiply(Lanes product, const Block& terms, const Block& weights) {
  const Lanes zero = Lanes::Zero();
  const Lanes one = Lanes::Ones();
  product *= mantissa_;
  const Lanes safe =
      if_less(broadcast(1e-290), product, if_less(product, broadcast(1e290), one, zero), zero);
  if (safe.sum() < kLanes) {
    Lanes sum = zero;  // some term may be zero, negative or infinite
    for (Index t = 0; t < kBlock; ++t) sum += if_less(zero, weights[t], terms[t], one).log();
    logs_ += if_less(zero, safe, zero, sum);
    product = if_less(zero, safe, product, mantissa_);
  }
  mantissa_ = mantissa_of(product);
  exponent_ += exponent_of(product);
}

Lanes LogSum::total() const { return logs_ + (mantissa_.log() + std::numbers::ln2 * exponent_); }

}  // namespace volcast
