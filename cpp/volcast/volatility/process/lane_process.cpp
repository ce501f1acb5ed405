#include "volcast/volatility/process/lane_process.hpp"

#include <stdexcept>

namespace volcast {

void LaneProcess::filter(std::span<const Task> tasks, const Sink& sink) {
  const Index count = std::ssize(tasks);
  Presample presample;
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Task& task = tasks[std::min(lane, count - 1)];
    presample.variance[lane] = presample_in_user_units(*model_, *task.sample, task.params);
    presample.earlier_return[lane] = task.sample->initial_return;
    presample.time[lane] =
        static_cast<double>(task.sample->begin + (task.values.data() - task.sample->values.data()));
    presample.statistics.resize(
        std::max(presample.statistics.size(), task.sample->statistics.size()));
    for (Index i = 0; const double value : task.sample->statistics)
      presample.statistics[i++][lane] = value;
  }
  spread(params_, count, [&](Index lane) { return tasks[lane].params; });
  process_->start(params_, presample);
  process_->save(state_);
  take_in(tasks, sink);
}

void LaneProcess::filter_on(Series state, std::span<const Task> tasks, const Sink& sink) {
  resume(tasks[0].params, state);
  take_in(tasks, sink);
}

void LaneProcess::take_in(std::span<const Task> tasks, const Sink& sink) {
  std::array<LaneSource, kLanes> sources;
  Index shortest = std::ssize(tasks[0].values);
  for (Index lane = 0; lane < kLanes; ++lane) {
    sources[lane].values = tasks[std::min(lane, std::ssize(tasks) - 1)].values;
    shortest = std::min(shortest, std::ssize(sources[lane].values));
  }
  for (LaneReader reader(sources, job_); reader.next();) {
    if (reader.first_step() + kBlock < shortest) {
      if (sink) {
        process_->observe(reader.values(), moments_);
        sink(reader.first_step(), kBlock, moments_);
      } else {
        process_->skim(reader.values(), moments_);
      }
      continue;
    }
    // A block is cut wherever some lane's series ends, to keep that lane's state.
    for (Index done = 0; done < kBlock;) {
      const Index first = reader.first_step() + done;
      Index steps = kBlock - done;
      for (const LaneSource& source : sources) {
        const Index left = std::ssize(source.values) - first;
        if (left > 0) steps = std::min(steps, left);
      }
      process_->observe(std::span(reader.values()).subspan(done, steps), moments_);
      if (sink) sink(first, steps, moments_);
      scratch_.clear();
      for (Index lane = 0; lane < kLanes; ++lane) {
        if (std::ssize(sources[lane].values) == first + steps) keep_state(lane);
      }
      done += steps;
    }
  }
  rewind();
}

void LaneProcess::keep_state(Index lane) {
  if (scratch_.empty()) process_->save(scratch_);
  for (Index i = 0; i < std::ssize(state_); ++i) state_[i][lane] = scratch_[i][lane];
}

void LaneProcess::start(Series params, double presample, double earlier_return) {
  process_->start(in_every_lane(params),
                  {.variance = broadcast(presample), .earlier_return = broadcast(earlier_return)});
  process_->save(state_);
}

void LaneProcess::resume(Series params, Series state) {
  start(params, 1.0);
  if (state.size() != state_.size()) throw std::invalid_argument("the state is of another model");
  std::ranges::transform(state, state_.begin(), broadcast);
  rewind();
}

void LaneProcess::copy_state(Index lane, std::span<double> out) const {
  for (Index i = 0; i < std::ssize(state_); ++i) out[i] = state_[i][lane];
}

double LaneProcess::observe(double value, Moments& out) {
  const Lanes lanes = broadcast(value);
  process_->observe({&lanes, 1}, out);
  return process_->last_deviance(lanes - out.mean[0], out.variance[0])[0];
}

void LaneProcess::forecast(Index horizon, const Sink& sink) {
  for (Index first = 0; first < horizon; first += kBlock) {
    const Index count = std::min(kBlock, horizon - first);
    process_->forecast(count, moments_);
    sink(first, count, moments_);
  }
}

void LaneProcess::simulate(const Draws& draws) {
  process_->errors().draw(draws, shocks_);
  simulate(shocks_);
}

Index state_size(const Model& model) {
  LaneProcess process(model);
  process.start(Point(model.size(), kNaN), kNaN);
  return process.state_size();
}

}  // namespace volcast
