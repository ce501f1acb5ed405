// Minimises many problems at once, each from several starts, with one descent in each lane.
//
// The descents of one problem move in rounds, and are compared only between rounds. So a problem's
// answer does not depend on which other problems shared its passes.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "volcast/numeric/descent.hpp"
#include "volcast/numeric/job.hpp"

namespace volcast {

class Objective {
 public:
  struct Request {
    Index problem;
    Point* point;  ///< the objective may fill in frozen coordinates that follow from the rest
    Quadratic* result;
    bool exact;  ///< if not, a positive stand-in for the Hessian is welcome
  };

  virtual ~Objective() = default;

  /// How many requests one pass serves.
  virtual Index width() const = 0;
  virtual void evaluate(std::span<const Request> requests) = 0;

  /// Offered a whole round of one problem before it joins the queue. True if it was evaluated.
  virtual bool evaluate_apart(std::span<const Request> /*round*/) { return false; }

  /// A minimum at which the model is not identified does not count. A descent from the start
  /// returned here takes its place.
  virtual std::optional<Start> replacement(const Point& /*point*/) const { return std::nullopt; }

  virtual Patience patience(Index /*problem*/, Index starts) const {
    return starts > 16 ? kLittlePatience : Patience();
  }

  /// A descent that comes here would fall without limit, and is left unless it is the last.
  virtual bool is_pitfall(Index /*problem*/, const Point& /*point*/) const { return false; }

  /// If not, all such descents end at one minimum, and the first is enough.
  virtual bool replacements_differ() const { return false; }
};

struct Minimum {
  Point point;
  double value = kNaN;
  Descent::State state = Descent::State::not_finite;
  bool is_replacement = false;
};

struct Solution {
  Index problem = 0;
  std::vector<Minimum> minima;       ///< distinct, best first, never empty
  double best_replaced = kInfinity;  ///< the lowest minimum that did not count
  double first_gain = 0.0;           ///< what Newton's first step from the first start promised
  Quadratic best_model;              ///< at the best minimum
  Index evaluations = 0;
};

class LaneSolver {
 public:
  LaneSolver(Objective& objective, const Constraints& constraints, Index size);

  /// A problem's `own` constraints take the place of the common ones, and must outlive its search.
  void submit(Index problem, std::span<const Start> starts, const Constraints* own = nullptr);

  /// Runs passes until some problem is solved; nothing once none is left.
  std::optional<Solution> next(Job& job);

  /// Whether `next` would return a solution without running a pass.
  bool has_solution() const { return !solved_.empty(); }

 private:
  struct Track {
    Descent descent;
    bool dropped = false;
    bool is_replacement = false;
    bool identified = true;
    bool far = false;
    bool fallen = false;  // into a pitfall
    bool outrun = false;  // dropped for trailing another
    bool is_rival = false;
    bool parked = false;  // a rival that is clearly still behind

    bool is_live() const {
      return !dropped && !parked && descent.state() == Descent::State::running;
    }
  };

  struct Search {
    Solution solution;
    std::vector<Track> tracks;
    const Constraints* constraints = nullptr;
    Index waiting = 0;
    bool has_replacement = false;
  };

  struct Waiting {
    Search* search;
    Track* track;
  };

  void run_pass();
  void open_round(Search& search);
  void request(const Search& search, Track& track);
  void advance(Search& search, Track& track);
  void leave_pitfalls(Search& search) const;
  void finish_round(Search& search);
  void replace_if_unidentified(Search& search, Track& track) const;
  void start_round(Search& search);
  void conclude(Search& search);
  static bool stays_behind(const Track& leader, const Track& follower);
  static bool makes_redundant(const Track& leader, const Track& follower, Patience patience);

  Objective* objective_;
  const Constraints* constraints_;
  QuadraticSolver quadratic_;
  std::deque<Search> searches_;  // a deque, so that pointers stay valid as it grows
  std::vector<Search*> spare_;
  std::deque<Search*> opening_;  // those with a round that is not yet in the queue
  std::deque<Waiting> queue_;
  std::deque<Solution> solved_;
  std::vector<Objective::Request> requests_;
};

}  // namespace volcast
