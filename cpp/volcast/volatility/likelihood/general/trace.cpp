#include "volcast/volatility/likelihood/general/trace.hpp"

#include <stdexcept>

namespace volcast {

[[gnu::cold]] Trace::Trace(const Model& model)
    : params(model.size()),
      earlier_returns(model.specification().ar),
      regressors(model.specification().regressors.size()),
      mean(model) {
  for (Symbol& parameter : params) tape.make_argument(parameter = tape.pass_input());
  for (Index i = 0; i < model.size(); ++i) {
    if (model.parameters()[i].unit == Parameter::Unit::reciprocal) params[i] = params[i].inverse();
  }
  for (Symbol& value : earlier_returns) value = tape.pass_input();
  for (Symbol& value : regressors) value = tape.step_input();
  presample = given_presample = tape.pass_input();
  if (model.specification().starts_at_mean_square()) presample += params[0].square();
  log_scale = tape.pass_input();
  residual = tape.step_input();
  variance = tape.step_input();
  mean.start(params, earlier_returns, log_scale);
}

[[gnu::cold]] void Trace::open(Symbol& member) {
  members.push_back({{member}, {tape.step_input()}, {}});
  member = members.back().lags[0];
}

[[gnu::cold]] void Trace::open(Lags<Symbol>& member) {
  Member& noted = members.emplace_back();
  member.for_each([&](Symbol& value) {
    noted.start.push_back(value);
    noted.lags.push_back(value = tape.step_input());
  });
}

void Trace::close(const Symbol& member) { members[closed_++].next = member; }

[[gnu::cold]] void Trace::close(const Lags<Symbol>& member) {
  for (Index lag = 1; lag < member.size(); ++lag) {
    if (member[lag] != members[closed_].lags[lag - 1])
      throw std::logic_error("an equation must push its lags once a step, and not alter them");
  }
  close(member[0]);
}

[[gnu::cold]] void Trace::step_mean(const Symbol& h) {
  for_each_member(mean, [&](Lags<Symbol>& member) { open(member); });
  const Symbol observed = residual;
  variance = h;
  residual = observed - mean.mean(h, regressors);
  mean.observe(observed, residual);
}

[[gnu::cold]] void Trace::close_mean() {
  for_each_member(mean, [&](Lags<Symbol>& member) { close(member); });
}

}  // namespace volcast
