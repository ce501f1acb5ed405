#include "volcast/numeric/lane_solver.hpp"

#include <algorithm>
#include <utility>

namespace volcast {
namespace {

// When a descent is given up, all in units of log-likelihood.
constexpr double kSameBasin = 0.02;    // it aims this close to a better one's minimum
constexpr double kTrailingGap = 10.0;  // it is this far behind, and heading for that minimum
constexpr double kHopelessGap = 30.0;  // it is settling this far behind
constexpr double kRidgeGain = 1e-4;    // it gains this little where the model is not identified

constexpr double kTrustedGain = 0.1;  // a Newton step that promises less needs no checking

}  // namespace

LaneSolver::LaneSolver(Objective& objective, const Constraints& constraints, Index size)
    : objective_(&objective), constraints_(&constraints), quadratic_(constraints, size) {}

void LaneSolver::submit(Index problem, std::span<const Start> starts, const Constraints* own) {
  if (spare_.empty()) spare_.push_back(&searches_.emplace_back());
  Search& search = *spare_.back();
  spare_.pop_back();
  search.solution = Solution();
  search.solution.problem = problem;
  search.constraints = own != nullptr ? own : constraints_;
  search.has_replacement = false;
  search.tracks.resize(starts.size());
  for (Index i = 0; i < std::ssize(starts); ++i) {
    Track& track = search.tracks[i];
    track.descent.restart(starts[i]);
    track.dropped = track.is_replacement = track.parked = false;
    track.fallen = track.outrun = false;
    track.far = starts[i].far;
    track.is_rival = starts[i].is_rival;
  }
  start_round(search);
}

std::optional<Solution> LaneSolver::next(Job& job) {
  while (solved_.empty() && !(queue_.empty() && opening_.empty())) {
    job.checkpoint();
    if (opening_.empty()) {
      run_pass();
    } else {
      Search& search = *opening_.front();
      opening_.pop_front();
      open_round(search);
    }
  }
  if (solved_.empty()) return std::nullopt;
  Solution solution = std::move(solved_.front());
  solved_.pop_front();
  return solution;
}

void LaneSolver::open_round(Search& search) {
  requests_.clear();
  for (Track& track : search.tracks) {
    if (track.is_live()) request(search, track);
  }
  const bool evaluated = objective_->evaluate_apart(requests_);
  for (Track& track : search.tracks) {
    if (!track.is_live()) continue;
    if (evaluated) {
      advance(search, track);
    } else {
      queue_.push_back({&search, &track});
      ++search.waiting;
    }
  }
  if (evaluated) finish_round(search);
}

void LaneSolver::run_pass() {
  const Index count = std::min(objective_->width(), std::ssize(queue_));
  requests_.clear();
  for (Index i = 0; i < count; ++i) request(*queue_[i].search, *queue_[i].track);
  objective_->evaluate(requests_);

  for (Index i = 0; i < count; ++i) {
    const auto [search, track] = queue_.front();
    queue_.pop_front();
    advance(*search, *track);
    if (--search->waiting == 0) finish_round(*search);
  }
}

void LaneSolver::request(const Search& search, Track& track) {
  Descent& descent = track.descent;
  requests_.push_back({search.solution.problem, &descent.trial(), &descent.trial_model(),
                       descent.wants_exact_hessian()});
}

void LaneSolver::advance(Search& search, Track& track) {
  quadratic_.use(*search.constraints);
  track.descent.advance(quadratic_);
  if (search.solution.evaluations++ == 0)
    search.solution.first_gain = track.descent.predicted_gain();
  replace_if_unidentified(search, track);
}

void LaneSolver::replace_if_unidentified(Search& search, Track& track) const {
  if (track.is_replacement) return;
  const std::optional<Start> replacement = objective_->replacement(track.descent.point());
  track.identified = !replacement;
  const bool moving = track.descent.state() == Descent::State::running &&
                      track.descent.predicted_gain() > kRidgeGain;
  if (track.identified || moving) return;

  search.solution.best_replaced = std::min(search.solution.best_replaced, track.descent.value());
  track.dropped = std::exchange(search.has_replacement, true) && !objective_->replacements_differ();
  track.is_replacement = track.identified = true;
  track.descent.restart(*replacement);
}

/// On its way down such a descent may have outrun the others, which therefore go on.
void LaneSolver::leave_pitfalls(Search& search) const {
  for (Track& track : search.tracks) {
    if (track.dropped || track.fallen) continue;
    track.fallen = objective_->is_pitfall(search.solution.problem, track.descent.point());
    for (Index i = 0; track.fallen && i < std::ssize(search.tracks); ++i) {
      Track& other = search.tracks[i];
      if (std::exchange(other.outrun, false)) other.dropped = false;
      const bool is_sound = other.descent.state() != Descent::State::not_finite;
      track.dropped = track.dropped || (!other.dropped && !other.fallen && is_sound);
    }
  }
}

void LaneSolver::finish_round(Search& search) {
  leave_pitfalls(search);
  const Patience patience =
      objective_->patience(search.solution.problem, std::ssize(search.tracks));
  for (Track& follower : search.tracks) {
    const auto outruns = [&](const Track& leader) {
      return &leader != &follower && makes_redundant(leader, follower, patience);
    };
    if (!follower.dropped && std::ranges::any_of(search.tracks, outruns))
      follower.dropped = follower.outrun = true;
    follower.parked = std::ranges::any_of(
        search.tracks, [&](const Track& leader) { return stays_behind(leader, follower); });
  }
  start_round(search);
}

bool LaneSolver::stays_behind(const Track& leader, const Track& follower) {
  const Descent& behind = follower.descent;
  if (!follower.is_rival || follower.is_replacement || !follower.identified) return false;
  if (leader.dropped || !leader.identified) return false;
  const double gain = behind.predicted_gain();
  return behind.evaluations() >= (behind.is_convex() && gain < kTrustedGain ? 1 : 3) &&
         behind.value() - leader.descent.value() > kSameBasin + 5.0 * gain;
}

bool LaneSolver::makes_redundant(const Track& leader, const Track& follower, Patience patience) {
  const Descent& ahead = leader.descent;
  const Descent& behind = follower.descent;
  if (leader.dropped || leader.is_replacement || follower.is_replacement) return false;
  if (!(ahead.value() <= behind.value()) || leader.identified != follower.identified) return false;
  if (patience.even_handed && follower.far && !leader.far) return false;
  const double gap = behind.value() - ahead.value();
  const double gain = behind.predicted_gain();
  if (behind.is_settling() && gap > kHopelessGap + 10.0 * gain) return true;
  if (behind.evaluations() >= patience.evaluations && gap > 0.5 + patience.gains * gain)
    return true;
  if (behind.evaluations() >= patience.evaluations && behind.crawls()) return true;
  if (!ahead.is_settling()) return false;

  const double distance = ahead.distance_to(behind.target());
  const bool trailing =
      ahead.predicted_gain() < 0.5 && behind.is_convex() && gap > std::max(kTrailingGap, gain);
  return distance < kSameBasin || (trailing && distance < 0.8 * ahead.distance_to(behind.point()));
}

void LaneSolver::start_round(Search& search) {
  if (std::ranges::any_of(search.tracks, &Track::is_live)) {
    opening_.push_back(&search);
  } else {
    conclude(search);
  }
}

void LaneSolver::conclude(Search& search) {
  std::vector<Minimum>& minima = search.solution.minima;
  const Descent* best = nullptr;
  for (const Track& track : search.tracks) {
    const Descent& descent = track.descent;
    if (track.dropped || descent.state() == Descent::State::not_finite) continue;
    const bool steps_on =
        track.parked && descent.is_convex() && descent.predicted_gain() < kTrustedGain;
    minima.push_back({steps_on ? descent.target() : descent.point(), descent.value(),
                      descent.state(), track.is_replacement});
    if (best == nullptr || descent.value() < best->value()) best = &descent;
  }
  if (best != nullptr) search.solution.best_model = best->model();
  std::ranges::sort(minima, {}, &Minimum::value);
  if (minima.empty()) minima.emplace_back();
  solved_.push_back(std::move(search.solution));
  spare_.push_back(&search);
}

}  // namespace volcast
