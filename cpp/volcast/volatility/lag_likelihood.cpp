// The likelihood of a LagModel, in three sweeps over the series, each a strip at a time:
//   forward    the process gives every residual z_t and level s_t (the "nodes");
//   backward   the adjoint of each node: the whole deviance's slope in it;
//   forward    each node's gradient, and with the adjoints the exact Hessian.
// No second derivative goes through the recursion. The Hessian is
//   sum_t J_t' (D'' + sum_k adjoint_k term_k'') J_t,
// with J_t the gradients of a step's arguments, and the whole of it is gathered as M + M', where
// M = sum_t pull_t gradient_t'. Scoring needs no adjoints, and skips the second sweep.
#include "volcast/volatility/lag_equations.hpp"

namespace volcast {
namespace {

/// out[i][j] += sum_t rows[i][t] columns[t][j], for a tile of three by `Width`.
template <Index Width>
[[gnu::flatten, gnu::noinline]] void add_tile(const Strip* const* rows, Lanes* const* out,
                                              const Lanes* columns, Index stride, Index offset) {
  std::array<std::array<Lanes, Width>, 3> sums;
  for (auto& row : sums) row.fill(Lanes::Zero());
  const Lanes* column = columns + offset;
  for (Index t = 0; t < kStrip; ++t, column += stride) {
    unrolled<3>([&](auto i) {
      const Lanes left = (*rows[i])[t];
      unrolled<Width>([&](auto j) { sums[i][j] += left * column[j]; });
    });
  }
  unrolled<3>([&](auto i) { unrolled<Width>([&](auto j) { out[i][offset + j] += sums[i][j]; }); });
}

[[gnu::flatten, gnu::noinline]] Lanes strip_sum(const Strip& terms) {
  std::array<Lanes, 4> parts{terms[0], terms[1], terms[2], terms[3]};
  for (Index t = 4; t < kStrip; t += 4) unrolled<4>([&](auto i) { parts[i] += terms[t + i]; });
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

class LagLikelihood final : public Likelihood {
 public:
  [[gnu::cold]] explicit LagLikelihood(const LagModel& model)
      : model_(&model),
        size_(model.size()),
        equations_(model),
        process_(model.process()),
        has_level_(!model.structure().level_is_variance),
        half_((size_ + 2) * size_) {
    for (const Index node : {kResidual, kLevel}) {
      gradients_[node].resize((kStrip + equations_.longest_lag()) * equations_.extent(node));
      pulls_[node].resize(size_);
    }
  }

  void evaluate(const Pass& pass, Jet& deviance) override {
    assign_presample(presample_, model_->specification(), pass);
    Prelude prelude = Prelude::of(pass);
    prelude.variance = presample_.value;
    process_->start(pass.params, prelude);
    equations_.start(pass, prelude);
    const Density density(model_->specification(), pass.params, pass.exact);
    const bool exact = pass.exact.sum() > 0.0;

    assign(deviance, filter(pass, prelude.end - prelude.time));
    deviance.extend(size_);
    if (exact) find_adjoints(density, pass);
    start_gradients(exact, deviance);
    for (Index strip = 0; strip < strip_count_; ++strip) {
      checkpoint_now_and_then(pass.job, strip * kStrip);
      equations_.evaluate(strips_[strip], strip * kStrip, density, true);
      deviance.value += strip_sum(equations_.deviance().value);
      advance_gradients(pass.params);
      if (pass.running_gradient != nullptr) record_scores(*pass.running_gradient, strip * kStrip);
      if (exact) add_curvature_of_terms(pass.params, strip * kStrip);
      pull_by_curvature();
      if (exact) pull_by_terms(strip * kStrip);
      collect();
    }
    for (Index i = 0; i < size_; ++i) {
      deviance.first[i] = half(size_, i);
      for (Index j = 0; j <= i; ++j) deviance.second[packed(i, j)] += half(i, j) + half(j, i);
    }
  }

 private:
  using Term = LagEquations::Term;
  using Link = LagEquations::Link;

  /// M. Row size_ is the gradient, and the row after it takes what fills up a tile.
  Lanes& half(Index row, Index column) { return half_[row * size_ + column]; }
  Lanes* gradient(Index node, Index t) {
    return gradients_[node].data() + t * equations_.extent(node);
  }

  /// Stores the nodes, and returns the weighted sum of log h.
  [[gnu::noinline]] Lanes filter(const Pass& pass, const Lanes& length) {
    strip_count_ = ceil_div(static_cast<Index>(length.maxCoeff()), kBlock) * (kBlock / kStrip);
    strips_.reserve(strip_count_);
    LogSum log_variance;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      process_->observe(reader.values(), moments_);
      log_variance.add(reader, moments_.variance);
      for (Index first = 0; first < kBlock; first += kStrip) {
        const Index strip = (reader.first_step() + first) / kStrip;
        keep(reader, first, length,
             strip < std::ssize(strips_) ? strips_[strip] : strips_.emplace_back());
      }
    }
    return log_variance.total();
  }

  void keep(const LaneReader& reader, Index first, const Lanes& length,
            FilteredStrip& strip) const {
    Steps& steps = strip.steps;
    const Block& level = has_level_ ? moments_.level : moments_.variance;
    for (Index t = 0; t < kStrip; ++t) {
      steps.residual[t] = reader.values()[first + t] - moments_.mean[first + t];
      steps.variance[t] = moments_.variance[first + t];
      steps.level[t] = level[first + t];
      steps.weight[t] = reader.weights()[first + t];
    }
    if (model_->specification().ar > 0)
      std::copy_n(&reader.values()[first], kStrip, strip.returns.begin());
    for (Index t = 0; !reader.is_whole() && t < kStrip; ++t) {
      const Lanes step = broadcast(static_cast<double>(reader.first_step() + first + t));
      for (Strip* values : {&steps.residual, &steps.variance, &steps.level}) {
        (*values)[t] = if_less(step, length, (*values)[t], Lanes::Ones());
      }
    }
  }

  /// They are zero in the lanes that are scoring.
  [[gnu::noinline]] void find_adjoints(const Density& density, const Pass& pass) {
    const Lanes exact = pass.exact;
    for (std::vector<Lanes>& adjoints : adjoints_) {
      adjoints.resize(strip_count_ * kStrip + equations_.longest_lag());
      std::fill(adjoints.begin() + strip_count_ * kStrip, adjoints.end(), Lanes::Zero());
    }
    for (Index strip = strip_count_ - 1; strip >= 0; --strip) {
      const Index first = strip * kStrip;
      checkpoint_now_and_then(pass.job, first);
      equations_.evaluate(strips_[strip], first, density, false);
      for (const Index node : {kResidual, kLevel}) {
        const Strip& slopes = equations_.deviance().first[node];
        Lanes* const adjoints = &adjoints_[node][first];
        for (Index t = 0; t < kStrip; ++t) adjoints[t] = exact * slopes[t];
      }
      // Each step waits for the next, so only the links within a loop go step by step.
      for (const Index node : {kLevel, kResidual}) {
        run_back(first, [&](const Link& link) { return is_looped(link, node); });
        if (node == kResidual || is_coupled()) continue;
        for (const Link& link : equations_.links()) {
          if (link.from == link.to) continue;
          Lanes* const from = &adjoints_[link.from][first];
          const Lanes* const to = &adjoints_[link.to][first + link.lag];
          for (Index t = 0; t < kStrip; ++t) from[t] += link.slope[t] * to[t];
        }
      }
    }
  }

  /// With a variance in the mean the two equations form one loop, which counts as the level's.
  bool is_coupled() const { return model_->specification().in_mean != InMean::none; }
  bool is_looped(const Link& link, Index node) const {
    return is_coupled() ? node == kLevel : link.from == node && link.to == node;
  }

  /// One link's arrays over the current strip.
  struct Run {
    const Lanes* slope;
    Lanes* from;
    Lanes* to;
  };

  template <class Choice>
  void run_back(Index first, Choice chosen) {
    runs_.clear();
    for (const Link& link : equations_.links()) {
      if (!chosen(link)) continue;
      runs_.push_back(
          {link.slope.data(), &adjoints_[link.from][first], &adjoints_[link.to][first + link.lag]});
    }
    const std::span<const Run> runs = runs_;
    for (Index t = kStrip - 1; !runs.empty() && t >= 0; --t) {
      for (auto run = runs.rbegin(); run != runs.rend(); ++run)
        run->from[t] += run->slope[t] * run->to[t];
    }
  }

  [[gnu::cold]] void start_gradients(bool exact, Jet& deviance) {
    std::ranges::fill(half_, Lanes::Zero());
    const auto shares = equations_.presample_terms(presample_);
    for (const Index node : {kResidual, kLevel}) {
      std::ranges::fill(gradients_[node], Lanes::Zero());
      for (Index t = 0; t < equations_.longest_lag(); ++t) {
        const Jet& share = shares[node][t];
        std::copy_n(share.first.begin(), share.extent, gradient(node, kStrip + t));
        for (Index i = 0; exact && i < packed(share.extent, 0); ++i) {
          deviance.second[i] += adjoints_[node][t] * share.second[i];
        }
      }
    }
  }

  /// Each step pushes its share into later ones. What lands beyond the strip opens the next.
  [[gnu::noinline]] void advance_gradients(Variables params) {
    for (const Index node : {kResidual, kLevel}) {
      Lanes* const end = gradient(node, kStrip + equations_.longest_lag());
      Lanes* next = gradient(node, 0);
      for (const Lanes* carried = gradient(node, kStrip); carried != end;) *next++ = *carried++;
      while (next != end) (next++)->setZero();
    }
    for (const Term& term : equations_.terms()) {
      const Index stride = equations_.extent(term.node);
      const auto push = [&](Index parameter, const Lanes factor, const Strip& values) {
        Lanes* out = gradient(term.node, term.lag) + parameter;
        for (Index t = 0; t < kStrip; ++t, out += stride) *out += factor * values[t];
      };
      push(term.parameter, broadcast(term.sign()), term.feature->value);
      for_each_bit(term.feature->has_first & (bit(kTilt) | bit(kPower)), [&](Index a) {
        push(equations_.parameter_of(a), term.sign() * params[term.parameter].value,
             term.feature->first[a]);
      });
    }
    run_forward([&](const Link& link) { return is_looped(link, kResidual); });
    if (!is_coupled()) push_across();
    run_forward([&](const Link& link) { return is_looped(link, kLevel); });
  }

  template <class Choice>
  void run_forward(Choice chosen) {
    runs_.clear();
    Index width = 0;
    for (const Link& link : equations_.links()) {
      if (!chosen(link)) continue;
      width = equations_.extent(link.from);
      runs_.push_back({link.slope.data(), gradient(link.from, 0), gradient(link.to, link.lag)});
    }
    if (!runs_.empty()) push_gradients(runs_, width);
  }

  /// The links from the residual to the level form no loop, so they can go in any order.
  [[gnu::flatten, gnu::noinline]] void push_across() {
    const Index width = equations_.extent(kResidual);
    const Index stride = equations_.extent(kLevel);
    for (const Link& link : equations_.links()) {
      for (Index j = 0; link.from != link.to && j < width; ++j) {
        const Lanes* const from = gradient(kResidual, 0) + j;
        Lanes* const to = gradient(kLevel, link.lag) + j;
        for (Index t = 0; t < kStrip; ++t) to[t * stride] += link.slope[t] * from[t * width];
      }
    }
  }

  [[gnu::flatten, gnu::noinline]] static void push_gradients(std::span<const Run> runs,
                                                             Index width) {
    if (runs.size() == 1 && runs[0].to == runs[0].from + width) {  // the usual case, in registers
      for (Index j = 0; j < width; ++j) {
        Lanes* slot = runs[0].from + j;
        Lanes carried = *slot;
        for (Index t = 0; t < kStrip; ++t) {
          slot += width;
          carried = *slot = *slot + runs[0].slope[t] * carried;
        }
      }
      return;
    }
    for (Index t = 0; t < kStrip; ++t) {
      for (const Run& run : runs) {
        const Lanes slope = run.slope[t];
        const Lanes* const from = run.from + t * width;
        Lanes* const to = run.to + t * width;
        for (Index j = 0; j < width; ++j) to[j] += slope * from[j];
      }
    }
  }

  [[gnu::cold]] void record_scores(Table& running, Index first) {
    const Piece& d = equations_.deviance();
    for (Index t = 0; t < std::min(kStrip, running.rows - first); ++t) {
      const std::span<double> row = running.row(first + t);
      if (first + t > 0) std::ranges::copy(running.row(first + t - 1), row.begin());
      for_each_bit(d.has_first, [&](Index a) {
        if (a > kLevel) row[equations_.parameter_of(a)] += d.first[a][t][0];
        for (Index j = 0; a <= kLevel && j < equations_.extent(a); ++j) {
          row[j] += d.first[a][t][0] * gradient(a, t)[j][0];
        }
      });
    }
  }

  /// scratch_ = factor * the adjoint that a term's steps in this strip feed.
  void load_adjoints(const Term& term, Index first, const Lanes factor) {
    const Lanes* const adjoints = &adjoints_[term.node][first + term.lag];
    for (Index t = 0; t < kStrip; ++t) scratch_[t] = factor * adjoints[t];
  }

  bool is_live(Index a, Index b) const {
    return contains(equations_.live_arguments(), a) && contains(equations_.live_arguments(), b);
  }

  [[gnu::noinline]] void add_curvature_of_terms(Variables params, Index first) {
    Piece& total = equations_.deviance();
    for (const Term& term : equations_.terms()) {
      if (term.feature->has_second == 0 ||
          (term.feature->has_first & equations_.live_arguments()) == 0)
        continue;
      load_adjoints(term, first, term.sign() * params[term.parameter].value);
      term.feature->for_each_second([&](Index a, Index b, const Strip& bend) {
        if (!is_live(a, b)) return;
        const Index at = packed(a, b);
        add_strip_product(total.second[at], !contains(total.has_second, at), scratch_.data(),
                          bend.data());
        total.has_second |= bit(at);
      });
    }
  }

  /// M(parameter, .) += sum_t x_t y_t (the gradient of `argument`)'
  void pull(Index parameter, Index argument, const Lanes* x, const Lanes* y) {
    if (argument > kLevel) {
      add_strip_product(product_, true, x, y);
      half(parameter, equations_.parameter_of(argument)) += strip_sum(product_);
      return;
    }
    add_strip_product(pulls_[argument][parameter], !contains(pulled_[argument], parameter), x, y);
    pulled_[argument] |= bit(parameter);
  }

  [[gnu::noinline]] void pull_by_curvature() {
    pulled_ = {0, 0};
    equations_.deviance().for_each_second([&](Index a, Index b, const Strip& bend) {
      if (!is_live(a, b)) return;
      const Lanes share = broadcast(a == b ? 0.5 : 1.0);
      if (a > kLevel) {
        scratch_.fill(share);
        pull(equations_.parameter_of(a), b, bend.data(), scratch_.data());
        return;
      }
      const Index stride = equations_.extent(b);
      for (Index i = 0; i < stride; ++i) {
        const Lanes* slope = gradient(b, 0) + i;
        for (Index t = 0; t < kStrip; ++t, slope += stride) scratch_[t] = share * *slope;
        pull(i, a, bend.data(), scratch_.data());
      }
    });
  }

  [[gnu::noinline]] void pull_by_terms(Index first) {
    for (const Term& term : equations_.terms()) {
      const Mask arguments = term.feature->has_first & equations_.live_arguments();
      if (arguments == 0) continue;
      const Lanes* adjoints = &adjoints_[term.node][first + term.lag];
      if (term.node == kResidual) {
        load_adjoints(term, first, broadcast(term.sign()));
        adjoints = scratch_.data();
      }
      for_each_bit(arguments, [&](Index a) {
        pull(term.parameter, a, adjoints, term.feature->first[a].data());
      });
    }
  }

  [[gnu::noinline]] void collect() {
    const Piece& d = equations_.deviance();
    for_each_bit(d.has_first & equations_.live_arguments(), [&](Index a) {
      if (a > kLevel) {
        half(size_, equations_.parameter_of(a)) += strip_sum(d.first[a]);
        return;
      }
      std::array<const Strip*, kMaskBits + 3> rows{&d.first[a]};
      std::array<Lanes*, kMaskBits + 3> out{&half(size_, 0)};
      Index count = 1;
      for_each_bit(pulled_[a], [&](Index i) {
        rows[count] = &pulls_[a][i];
        out[count++] = &half(i, 0);
      });
      for (; count % 3 != 0; ++count) {
        rows[count] = rows[0];
        out[count] = &half(size_ + 1, 0);
      }
      const Index width = equations_.extent(a);
      for (Index i = 0; i < count; i += 3) {
        for (Index j = 0; j < width;) {
          const Index step = width - j == 4 ? 2 : std::min<Index>(3, width - j);
          (step == 3   ? add_tile<3>
           : step == 2 ? add_tile<2>
                       : add_tile<1>)(&rows[i], &out[i], gradient(a, 0), width, j);
          j += step;
        }
      }
    });
  }

  Moments moments_;
  Strip scratch_, product_;
  Jet presample_;
  const LagModel* model_;
  Index size_;
  LagEquations equations_;
  std::unique_ptr<Process> process_;
  bool has_level_;
  std::vector<FilteredStrip> strips_;
  Index strip_count_ = 0;
  std::array<std::vector<Lanes>, 2> adjoints_, gradients_;
  std::array<std::vector<Strip>, 2> pulls_;
  std::array<Mask, 2> pulled_{};
  std::vector<Lanes> half_;
  std::vector<Run> runs_;
};

}  // namespace

std::unique_ptr<Likelihood> LagModel::likelihood() const {
  return std::make_unique<LagLikelihood>(*this);
}

}  // namespace volcast
