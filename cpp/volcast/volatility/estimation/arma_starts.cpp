#include "volcast/volatility/estimation/arma_starts.hpp"

#include <complex>
#include <numbers>

#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/lane_cholesky.hpp"
#include "volcast/volatility/model/mean_regression.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

constexpr Index kMostSurveyedRoots = 4;
constexpr Index kExtendedPerDegree = 2;  // the best that are multiplied by a further factor

using Root = std::complex<double>;  // the inverse of one; a complex one stands for its pair too

struct Candidate {
  std::vector<Root> roots{};
  Point ma{1.0};   // the polynomial, with its leading one
  Point change{};  // in the pilot's other coefficients
  double squares = kNaN;

  Candidate times(Root root) const {
    const Point factor = root.imag() == 0.0 ? Point{1.0, -root.real()}
                                            : Point{1.0, -2.0 * root.real(), std::norm(root)};
    Candidate product{roots, Point(ma.size() + factor.size() - 1, 0.0)};
    product.roots.push_back(root);
    for (std::size_t i = 0; i < ma.size(); ++i) {
      for (std::size_t j = 0; j < factor.size(); ++j) product.ma[i + j] += ma[i] * factor[j];
    }
    return product;
  }

  /// In the hyperbolic metric, which is the likelihood's own: it is fine near the unit circle.
  bool is_near(const Candidate& other) const {
    return std::ranges::all_of(roots, [&](Root a) {
      return std::ranges::any_of(other.roots, [&](Root b) {
        return std::norm(a - b) < 0.4 * std::norm(1.0 - a * std::conj(b));
      });
    });
  }
};

std::vector<Root> surveyed_roots(bool complex) {
  std::vector<Root> roots;
  for (Index i = 0; !complex && i < 24; ++i) roots.emplace_back(std::tanh(0.36 * (i - 11.5)));
  for (const double radius : {0.5, 0.8, 0.92, 0.97, 0.99}) {
    const double count = std::ceil(std::numbers::pi / (1.0 - radius));
    for (Index i = 0; complex && i < static_cast<Index>(count); ++i)
      roots.push_back(std::polar(radius, std::numbers::pi * (i + 0.5) / count));
  }
  return roots;
}

/// Least squares of ma(B) z = target - change' design, in internal units.
class Survey {
 public:
  Survey(const Model& model, const Sample& sample, const Point& pilot, Job& job)
      : job_(&job), weights_(sample.values.size()) {
    const Specification& mean = model.specification();
    const Table design = mean_design(mean, sample);
    const Index first_ma = mean.first_ar() + mean.ar;
    for (Index i = 0; i < mean.first_regressor() + std::ssize(mean.regressors.mean); ++i) {
      if (i < first_ma || i >= mean.first_regressor()) parameters_.push_back(i);
    }
    columns_ = Table(std::ssize(parameters_) + 1, design.columns);
    for (Index c = 0; c < std::ssize(parameters_); ++c) {
      const Index i = parameters_[c];
      const Index row = model.parameters()[i].regressor;
      const double unit = row >= 0              ? sample.scaling.regressors[row]
                          : i < mean.first_ar() ? 1.0
                                                : sample.scaling.scale;
      for (Index t = 0; t < design.columns; ++t) columns_(c, t) = design(i, t) / unit;
    }

    const std::span<double> target = columns_.row(columns_.rows - 1);
    const double scale = sample.scaling.scale;
    const bool heavy = mean.distribution != Distribution::normal;
    const Point params = model.to_user(pilot, sample.scaling);
    const LaneProcess::Task task{params, &sample, sample.values};
    LaneProcess(model, &job).filter({&task, 1}, [&](Index first, Index count, const Moments& m) {
      for (Index t = first; t < std::min(first + count, design.columns); ++t) {
        const double z = target[t] = (sample.values[t] - m.mean[t - first][0]) / scale;
        const double h = m.variance[t - first][0] / scale / scale;
        // Heavy tails discount a large residual, as a t with five degrees of freedom does.
        weights_[t] =
            (sample.weights == nullptr ? 1.0 : sample.weights[t]) / (heavy ? 3.0 * h + z * z : h);
      }
    });
    for (Index t = design.columns - 1; t > 0; --t) {
      for (Index lag = 1; lag <= std::min(mean.ma, t); ++lag)
        target[t] += pilot[first_ma + lag - 1] * target[t - lag];
    }
  }

  const std::vector<Index>& parameters() const { return parameters_; }

  /// The best that are not near a better one, from candidates of one degree.
  std::vector<Candidate> best_of(std::vector<Candidate> candidates, Index count) const {
    for (Index first = 0; first < std::ssize(candidates); first += kLanes) {
      job_->checkpoint();
      regress(
          std::span(candidates).subspan(first, std::min(kLanes, std::ssize(candidates) - first)));
    }
    std::erase_if(candidates, [](const Candidate& c) { return !std::isfinite(c.squares); });
    std::vector<Candidate> best;
    while (std::ssize(best) < count && !candidates.empty()) {
      const Candidate& next =
          best.emplace_back(*std::ranges::min_element(candidates, {}, &Candidate::squares));
      std::erase_if(candidates, [&](const Candidate& c) { return c.is_near(next); });
    }
    return best;
  }

 private:
  void regress(std::span<Candidate> group) const {
    [[maybe_unused]] const FlushDenormals guard;
    const Index degree = std::ssize(group[0].ma) - 1;
    const Index size = columns_.rows;
    std::array<Lanes, kMostSurveyedRoots + 1> ma;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Candidate& candidate = group[std::min(lane, std::ssize(group) - 1)];
      for (Index lag = 1; lag <= degree; ++lag) ma[lag][lane] = candidate.ma[lag];
    }
    LaneCholesky gram(size);
    Lanes* const sums = gram.data();
    std::fill_n(sums, packed(size, 0), Lanes::Zero());
    std::vector<Lanes> filtered((degree + kBlock) * size, Lanes::Zero());
    for (Index first = 0; first < columns_.columns; first += kBlock) {
      checkpoint_now_and_then(job_, first);
      for (Index t = first; t < std::min(first + kBlock, columns_.columns); ++t) {
        Lanes* const now = &filtered[(degree + t - first) * size];
        for (Index i = 0; i < size; ++i) {
          Lanes x = broadcast(columns_(i, t));
          for (Index lag = degree; lag > 0; --lag) x -= ma[lag] * now[i - lag * size];
          now[i] = x;
          x *= weights_[t];
          for (Index j = 0; j <= i; ++j) sums[packed(i, j)] += x * now[j];
        }
      }
      std::copy(filtered.end() - degree * size, filtered.end(), filtered.begin());
    }
    for (Index i = 0; i < size; ++i) sums[packed(i, i)] *= 1.0 + 1e-12;
    gram.factor();
    gram.invert();
    const Lanes* const last = gram.data() + packed(size - 1, 0);
    for (Index lane = 0; lane < std::ssize(group); ++lane) {
      group[lane].squares = 1.0 / last[size - 1][lane];
      for (Index i = 0; i + 1 < size; ++i)
        group[lane].change.push_back(-last[i][lane] * group[lane].squares);
    }
  }

  Job* job_;
  std::vector<Index> parameters_;
  Table columns_;  // one for each of those parameters, then the target
  std::vector<double> weights_;
};

}  // namespace

[[gnu::cold]] std::vector<Point> arma_starts(const Model& model, const Sample& sample,
                                             const Point& pilot, Job& job) {
  const Specification& mean = model.specification();
  const Index highest = std::min(mean.ma, kMostSurveyedRoots);
  const Survey survey(model, sample, pilot, job);
  std::vector<std::vector<Candidate>> best{{Candidate()}};  // by degree
  std::vector<Point> starts;
  for (Index degree = 1; degree <= highest; ++degree) {
    std::vector<Candidate> candidates;
    for (Index added = 1; added <= std::min<Index>(degree, 2); ++added) {
      const std::vector<Candidate>& lower = best[degree - added];
      for (const Root root : surveyed_roots(added == 2)) {
        for (Index i = 0; i < std::min(kExtendedPerDegree, std::ssize(lower)); ++i)
          candidates.push_back(lower[i].times(root));
      }
    }
    best.push_back(survey.best_of(std::move(candidates), degree == 1 || degree == highest ? 7 : 3));
    for (const Candidate& candidate : best.back()) {
      Point& start = starts.emplace_back(pilot);
      for (Index i = 0; i < std::ssize(candidate.change); ++i)
        start[survey.parameters()[i]] += candidate.change[i];
      for (Index lag = 1; lag <= mean.ma; ++lag)
        start[mean.first_ar() + mean.ar + lag - 1] = lag <= degree ? candidate.ma[lag] : 0.0;
    }
  }
  return starts;
}

}  // namespace volcast
