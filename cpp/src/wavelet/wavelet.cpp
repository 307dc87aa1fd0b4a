#include "ppgfast/wavelet.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "src/runtime/require.hpp"
#include "src/wavelet/daubechies_angles.hpp"
#include "src/wavelet/filter_bank.hpp"

namespace ppgfast {

using namespace dwt;

namespace {

// A hundred times the longest named wavelet. It bounds the time spent on a short signal's edges.
constexpr std::size_t kMaxTaps = 10240;

// The rounding errors of a lattice grow with its stages: at 32 they are five times those of a
// convolution. That is lost in a double, but float has no digit to spare beyond this many.
constexpr std::size_t kMostStagesInFloat = 5;

using Values = std::vector<double>;

Values reversed(Values values) {
  std::reverse(values.begin(), values.end());
  return values;
}

// The low-pass filter of a lattice, by sample order: the bottom row of its polyphase matrix.
Values lowpass_of(const Values& angles) {
  Values top{1, 0};
  Values bottom{0, 1};
  for (std::size_t stage = 0; stage < angles.size(); ++stage) {
    if (stage > 0) {  // the delay: the bottom row now meets samples one pair older
      top.insert(top.begin(), 2, 0.0);
      bottom.insert(bottom.end(), 2, 0.0);
    }
    const double cos = std::cos(angles[stage]);
    const double sin = std::sin(angles[stage]);
    for (std::size_t i = 0; i < top.size(); ++i) {
      const double upper = top[i];
      top[i] = cos * upper + sin * bottom[i];
      bottom[i] = cos * bottom[i] - sin * upper;
    }
  }
  return bottom;
}

// Writes each rotation as a predict and an update step. Those leave the second channel too large by
// 1/cos and the first too small by cos; the running scales carry that to the end.
void add_lattice(FilterTable<double>& table, const Values& angles) {
  for (const double angle : angles) {
    const double cos = std::cos(angle);
    const double sin = std::sin(angle);
    table.second_scale *= cos;
    const double ratio = table.first_scale / table.second_scale;
    table.stages.push_back({-sin * ratio, sin / ratio});
    table.first_scale /= cos;
  }
  // Haar's steps are 1 and a half. With those exact, equal samples have a detail of exactly 0.
  if (angles.size() == 1) {
    auto& [predict, update] = table.stages.front();
    predict = std::copysign(1.0, predict);
    update = std::copysign(0.5, update);
    table.second_scale = std::copysign(std::sqrt(0.5), table.second_scale);
    table.first_scale = 2 * table.second_scale;
  }
}

Wavelet::Tables::BothTypes in_both_types(const FilterTable<double>& exact) {
  FilterTable<float> rounded{{exact.low.begin(), exact.low.end()},
                             {exact.high.begin(), exact.high.end()},
                             {},
                             static_cast<float>(exact.first_scale),
                             static_cast<float>(exact.second_scale)};
  if (exact.stages.size() > kMostStagesInFloat) return {rounded, exact};
  for (const auto& [predict, update] : exact.stages) {
    rounded.stages.push_back({static_cast<float>(predict), static_cast<float>(update)});
  }
  return {rounded, exact};
}

std::shared_ptr<const Wavelet::Tables> make_tables(const FilterTable<double>& forward,
                                                   const FilterTable<double>& inverse) {
  return std::make_shared<const Wavelet::Tables>(
      Wavelet::Tables{in_both_types(forward), in_both_types(inverse)});
}

}  // namespace

Wavelet::Wavelet(std::shared_ptr<const Tables> tables) : tables_(std::move(tables)) {}

Wavelet Wavelet::daubechies(std::size_t order) {
  require(order >= 1 && order <= kMaxOrder, "the Daubechies order is ", order,
          "; it must be from 1 to ", kMaxOrder);
  const double* first = kDaubechiesAngles + order * (order - 1) / 2;
  const Values angles(first, first + order);
  const Values low = lowpass_of(angles);
  Values high = reversed(low);
  for (std::size_t i = 1; i < high.size(); i += 2) high[i] = -high[i];

  FilterTable<double> forward{low, high, {}, 1, 1};
  add_lattice(forward, angles);
  FilterTable<double> inverse{reversed(low), reversed(high), {}, 1, 1};
  add_lattice(inverse, reversed(angles));
  return Wavelet(make_tables(forward, inverse));
}

Wavelet Wavelet::from_filters(const double* dec_lo, const double* dec_hi, const double* rec_lo,
                              const double* rec_hi, std::size_t taps) {
  require(taps >= 2 && taps % 2 == 0 && taps <= kMaxTaps, "the filters have ", taps,
          " taps; they need an even number from 2 to ", kMaxTaps);
  const auto by_sample_order = [taps](const double* filter) {
    require(filter != nullptr, "a filter is null");
    return reversed(Values(filter, filter + taps));
  };
  return Wavelet(make_tables({by_sample_order(dec_lo), by_sample_order(dec_hi), {}, 1, 1},
                             {by_sample_order(rec_lo), by_sample_order(rec_hi), {}, 1, 1}));
}

std::size_t Wavelet::taps() const noexcept { return std::get<0>(tables_->forward).low.size(); }

std::size_t Wavelet::max_level(std::size_t length) const noexcept {
  std::size_t level = 0;
  for (std::size_t spans = length / (taps() - 1); spans > 1; spans /= 2) ++level;
  return level;
}

}  // namespace ppgfast
