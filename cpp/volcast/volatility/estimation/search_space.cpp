#include "volcast/volatility/estimation/search_space.hpp"

#include <algorithm>

#include "volcast/numeric/partials.hpp"

namespace volcast {

SearchSpace::SearchSpace(const Model& model) : model_(&model) {
  const Specification& mean = model.specification();
  const auto add = [&](Index first, Index order, double sign, const char* bound) {
    const Mask own = bits_below(first + order) - bits_below(first);
    const Mask fixed = model.fixed() & own;
    if (order > 1 && fixed != own) polynomials_.push_back({first, order, sign, fixed == 0, bound});
  };
  add(mean.first_ar(), mean.ar, 1.0, kStationaryMean);
  add(mean.first_ar() + mean.ar, mean.ma, -1.0, kInvertibleMean);
}

Point SearchSpace::Polynomial::ar_form(const Point& point) const {
  Point ar(point.begin() + first, point.begin() + first + order);
  for (double& weight : ar) weight *= sign;
  return ar;
}

Point SearchSpace::Polynomial::coefficients(Series partials) const {
  Point weights;
  for (const double partial : partials) raise_order(weights, partial);
  for (double& weight : weights) weight *= sign;
  return weights;
}

[[gnu::cold]] Constraints SearchSpace::bounds(const Sample& sample) const {
  Constraints bounds = model_->constraints();
  for (const Polynomial& polynomial : polynomials_) {
    const Index end = polynomial.first + polynomial.order;
    std::erase_if(bounds, [&](const Constraint& bound) {
      const Index index = bound.terms[0].index;
      return polynomial.in_partials && index >= polynomial.first && index < end;
    });
    // The last coefficient is the last partial.
    for (Index i = polynomial.in_partials ? polynomial.first : end - 1; i < end; ++i) {
      if (contains(model_->fixed(), i)) continue;
      for (const double side : {1.0, -1.0})
        bounds.push_back({polynomial.bound, {{i, side}}, -1.0, kRootMargin});
    }
  }
  if (model_->bounds_regressors()) add_regressor_bounds(sample, bounds);
  return bounds;
}

[[gnu::cold]] void SearchSpace::add_regressor_bounds(const Sample& sample,
                                                     Constraints& bounds) const {
  const Regressors& regressors = model_->specification().regressors;
  const Index first_row = std::ssize(regressors.mean);
  const Index count = std::ssize(regressors.variance);
  // Of the days on which a single regressor is not zero, only its highest can bind.
  std::vector<Point> days;
  Point highest(count, 0.0);
  for (Index t = sample.begin; t < sample.begin + std::ssize(sample.values); ++t) {
    Point x(count);
    for (Index i = 0; i < count; ++i)
      x[i] = regressors.at(first_row + i, t) / sample.scaling.regressors[first_row + i];
    if (std::ranges::count(x, 0.0) < count - 1) {
      days.push_back(std::move(x));
      continue;
    }
    for (Index i = 0; i < count; ++i) highest[i] = std::max(highest[i], x[i]);
  }
  for (Index i = 0; i < count; ++i) {
    if (highest[i] > 0.0) days.emplace_back(count, 0.0)[i] = highest[i];
  }
  std::ranges::sort(days);
  days.erase(std::unique(days.begin(), days.end()), days.end());
  const std::string label = model_->space().positive_intercept();
  for (const Point& x : days) {
    Constraint bound{label, {{model_->space().intercept, 1.0}}, 0.0, kSmallestIntercept};
    for (Index i = 0; i < count; ++i) {
      if (x[i] != 0.0) bound.terms.push_back({model_->first_variance_regressor() + i, x[i]});
    }
    bounds.push_back(std::move(bound));
  }
}

void SearchSpace::from_internal(Point& point) const {
  for (const Polynomial& polynomial : polynomials_) {
    std::optional<Point> partials;
    for (int tries = 0; !(partials = partials_of(polynomial.ar_form(point))) && tries < 2000;
         ++tries) {
      for (Index i = 0; i < polynomial.order; ++i) {
        if (!contains(model_->fixed(), polynomial.first + i))
          point[polynomial.first + i] *= std::pow(0.995, i + 1);
      }
    }
    if (partials && polynomial.in_partials)
      std::ranges::copy(*partials, point.begin() + polynomial.first);
  }
}

Point SearchSpace::to_internal(Point point) const {
  for (const Polynomial& polynomial : polynomials_) {
    const std::span<double> own = std::span(point).subspan(polynomial.first, polynomial.order);
    if (polynomial.in_partials) std::ranges::copy(polynomial.coefficients(own), own.begin());
  }
  return point;
}

void SearchSpace::fold(const Point& point, bool exact, Quadratic& f) const {
  for (const Polynomial& polynomial : polynomials_) {
    if (polynomial.in_partials) {
      fold_partials(polynomial, point, exact, f);
    } else if (!partials_of(polynomial.ar_form(point))) {
      f.value = kNaN;
    }
  }
}

/// The coefficients are linear in each partial, so unit differences are their exact derivatives.
[[gnu::cold]] void SearchSpace::fold_partials(const Polynomial& polynomial, const Point& point,
                                              bool exact, Quadratic& f) {
  const Index first = polynomial.first;
  const Index order = polynomial.order;
  const auto moved = [&](std::initializer_list<Index> which) {
    Point partials(point.begin() + first, point.begin() + first + order);
    for (const Index i : which) partials[i] += 1.0;
    return polynomial.coefficients(partials);
  };
  const Point base = moved({});
  std::vector<Point> slopes;
  for (Index i = 0; i < order; ++i) {
    slopes.push_back(moved({i}));
    for (Index k = 0; k < order; ++k) slopes[i][k] -= base[k];
  }
  const Index size = std::ssize(point);
  const auto is_own = [&](Index i) { return i >= first && i < first + order; };
  const auto through = [&](Index i, const auto& entry) {
    if (!is_own(i)) return entry(i);
    double sum = 0.0;
    for (Index k = 0; k < order; ++k) sum += slopes[i - first][k] * entry(first + k);
    return sum;
  };

  const Point gradient = f.gradient;
  Table half(size, size);  // H J
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j)
      half(i, j) = through(j, [&](Index k) { return f.curvature(i, k); });
  }
  for (Index i = 0; i < size; ++i) {
    f.gradient[i] = through(i, [&](Index k) { return gradient[k]; });
    for (Index j = 0; j <= i; ++j) {
      f.curvature(i, j) = through(i, [&](Index k) { return half(k, j); });
      if (!exact || i == j || !is_own(i) || !is_own(j)) continue;
      const Point both = moved({i - first, j - first});
      for (Index k = 0; k < order; ++k) {
        const double bend = both[k] - base[k] - slopes[i - first][k] - slopes[j - first][k];
        f.curvature(i, j) += gradient[first + k] * bend;
      }
    }
  }
}

Mask SearchSpace::active(const Point& point, const Constraints& bounds) const {
  Mask active = 0;
  for (const Constraint& bound : bounds) {
    if (bound.is_active(point)) active |= model_->further_bound(bound.label);
  }
  return active;
}

}  // namespace volcast
