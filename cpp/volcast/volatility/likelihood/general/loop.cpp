#include "volcast/volatility/likelihood/general/loop.hpp"

namespace volcast {

Block& Loop::add_link(Track& from, Track& to, Index lag) {
  runs_.emplace_back();
  return links_.emplace_back(Link{{}, &from, &to, lag}).slope;
}

void Loop::locate(Index first) {
  Run* run = runs_.data();
  for (const auto& [slope, from, to, lag] : links_)
    *run++ = {slope.data(), from->at(first) - lag, to->at(first), from->pitch(), to->pitch()};
}

/// Takes `Width` columns, which hide each other's latency, and moves the runs on to the next.
template <Index Width>
[[gnu::flatten]] void Loop::carry(std::span<Run> runs) {
  std::array<Lanes, Width> sums;
  if (const Run run = runs[0]; runs.size() == 1 && run.from + 1 == run.to) {
    unrolled<Width>([&](auto j) { sums[j] = run.from[j * run.to_pitch]; });
    for (Index t = 0; t < kBlock; ++t) {  // the usual case, which stays in registers
      unrolled<Width>([&](auto j) {
        Lanes& to = run.to[j * run.to_pitch + t];
        to = sums[j] = multiply_add(run.slope[t], sums[j], to);
      });
    }
  } else {
    for (Index t = 0; t < kBlock; ++t) {
      for (auto link = runs.begin(); link != runs.end();) {
        Lanes* const to = link->to;
        const Index pitch = link->to_pitch;
        unrolled<Width>([&](auto j) { sums[j] = to[j * pitch + t]; });
        for (; link != runs.end() && link->to == to; ++link) {
          const Lanes* const from = link->from + t;
          unrolled<Width>([&](auto j) {
            sums[j] = multiply_add(link->slope[t], from[j * link->from_pitch], sums[j]);
          });
        }
        unrolled<Width>([&](auto j) { to[j * pitch + t] = sums[j]; });
      }
    }
  }
  for (Run& run : runs) {
    run.from += Width * run.from_pitch;
    run.to += Width * run.to_pitch;
  }
}

void Loop::run_forward(Index first, const Lanes& left) {
  for (Index t = left.minCoeff() < kBlock ? 0 : kBlock; t < kBlock; ++t) {
    for (Link& link : links_) link.slope[t] *= is_negative(static_cast<double>(t) - left);
  }
  locate(first);
  constexpr std::array kKernels{carry<1>, carry<2>, carry<3>, carry<4>,
                                carry<5>, carry<6>, carry<7>, carry<8>};
  for (Index done = 0; done < columns_; done += std::ssize(kKernels))
    kKernels[std::min(columns_ - done, std::ssize(kKernels)) - 1](runs_);
}

void Loop::run_backward(Index first) {
  locate(first);
  for (Index t = kBlock - 1; t >= 0; --t) {
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run)
      run->from[t] += run->slope[t] * run->to[t];
  }
}

}  // namespace volcast
