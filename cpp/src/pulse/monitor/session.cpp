#include "src/pulse/monitor/session.hpp"

#include <algorithm>
#include <type_traits>

#include "src/pulse/beats/repair.hpp"
#include "src/pulse/rate_choice.hpp"
#include "src/runtime/flush_denormals.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast::monitor {
namespace {

// The two sensors' packets need not keep in step. Past these limits, one of them has stopped.
constexpr double kMostAccLagS = 10;
constexpr double kMostAccLeadS = 30;
// A push is taken in pieces of this length.
constexpr double kPieceS = 1;
// Spare room in each buffer, for rounding and so that its samples are seldom moved.
constexpr double kSpareS = 3;
// After this long without a sample, no part holds anything of the signal before.
constexpr double kForgottenS = 60;
// The detector has yet to see the last beats of a window. Up to this much of it is not held against
// them: the time from one run to the next, and a slow beat.
constexpr double kMostUnseenS = 4;

}  // namespace

Session::Session(double fs, const MonitorOptions& options)
    : clock_{fs, options.acc_fs},
      polarity_(options.polarity),
      beats_(clock_, options.polarity, options.isa),
      track_(options.channels, options.acc_fs != 0, options.isa),
      waveform_(fs),
      scratch_(beats_.scratch_bytes()) {
  const Position waiting = clock_.samples_in(kMostAccLagS + kPieceS + kSpareS);
  const Position for_rate = clock_.end_of_step(2) + waiting;
  channels_.reserve(options.channels);
  channels_.emplace_back(beats_.longest_span() + waiting);
  while (channels_.size() < options.channels) channels_.emplace_back(for_rate);
  while (options.acc_fs != 0 && axes_.size() < 3) axes_.emplace_back(most_acc(for_rate));
  start_at(0, 0);
}

std::size_t Session::bytes() const {
  std::size_t total =
      sizeof *this + beats_.bytes() + track_.bytes() + waveform_.bytes() + scratch_.size();
  for (const RecentSamples& channel : channels_) total += channel.bytes();
  for (const RecentSamples& axis : axes_) total += axis.bytes();
  return total;
}

void Session::start_at(Position count, Position acc_count) {
  count_ = count;
  acc_count_ = std::clamp(acc_count, clock_.acc_at(count), most_acc(count));
  acc_missing_ = false;
  beats_.start_at(count);
  track_.start_at(clock_.steps_until(count));
  waveform_.start_at(count);
  start_signals();
}

void Session::start_signals() {
  for (std::size_t i = 0; i < channels_.size(); ++i) channels_[i].start(first_needed(i), count_);
  for (RecentSamples& axis : axes_) axis.start(clock_.acc_at(step_span_start()), acc_count_);
}

// A step looks at its own samples and at those of the step before.
Position Session::step_span_start() const {
  return clock_.end_of_step(less_or_zero(track_.steps(), 1));
}

Position Session::first_needed(std::size_t channel) const {
  if (channel != 0) return step_span_start();
  return beats_.span_start(std::min({beats_.next_run(), next_step(), count_}));
}

Position Session::most_acc(Position count) const {
  return clock_.acc_at(count) + static_cast<Position>(kMostAccLeadS * clock_.acc_fs);
}

void Session::require_time_for(Position length) const {
  require(length <= clock_.samples_in(kLongestRunS) - count_,
          "so many samples would take the monitor past a thousand years");
}

void Session::push(const Rows& ppg, const Rows& acc, MonitorListener& listener) {
  require_time_for(ppg.length);
  require(acc.length <= most_acc(count_ + ppg.length) - acc_count_,
          "the accelerometer would be more than 30 s ahead of the PPG; check acc_fs, and push the ",
          "samples of both as they arrive");
  if (acc.length != 0) acc_missing_ = false;

  std::size_t taken = 0;
  std::size_t acc_taken = 0;
  do {
    const auto piece = static_cast<std::size_t>(
        std::min<Position>(ppg.length - taken, clock_.samples_in(kPieceS)));
    for (std::size_t i = 0; i < channels_.size(); ++i) {
      channels_[i].append(ppg.at(i, taken), piece, first_needed(i));
    }
    taken += piece;
    count_ += piece;
    waveform_.draw(channels_[0], less_or_zero(count_, waveform_.delay()), count_, listener);

    const auto acc_piece = static_cast<std::size_t>(std::min<Position>(
        acc.length - acc_taken, less_or_zero(clock_.acc_at(count_), acc_count_)));
    append_acc(acc, acc_taken, acc_piece);
    acc_taken += acc_piece;
    advance(listener);
    if (acc_missing_ || count_ > next_step() + clock_.samples_in(kMostAccLagS)) {
      give_up_on_acc();
      advance(listener);
    }
  } while (taken < ppg.length);
  append_acc(acc, acc_taken, acc.length - acc_taken);
}

void Session::skip(Position length, MonitorListener& listener) {
  require_time_for(length);
  const auto acc_during = [this](Position samples) {
    return clock_.acc_at(count_ + samples) - clock_.acc_at(count_);
  };
  const Position felt = std::min(length, clock_.samples_in(kForgottenS));
  push({nullptr, static_cast<std::size_t>(felt)},
       {nullptr, static_cast<std::size_t>(acc_during(felt))}, listener);
  if (length > felt) start_at(count_ + length - felt, acc_count_ + acc_during(length - felt));
}

void Session::flush(MonitorListener& listener) {
  give_up_on_acc();
  advance(listener);
  beats_.run(channels_[0], count_, /*last=*/true, track_, scratch_.data(), listener);
  waveform_.draw(channels_[0], count_, count_, listener);
}

void Session::append_acc(const Rows& acc, std::size_t offset, std::size_t count) {
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    axes_[i].append(acc.at(i, offset), count, clock_.acc_at(step_span_start()));
  }
  acc_count_ += count;
}

void Session::give_up_on_acc() {
  const auto overdue = static_cast<std::size_t>(less_or_zero(clock_.acc_at(count_), acc_count_));
  append_acc({nullptr, overdue}, 0, overdue);
  if (overdue != 0) acc_missing_ = true;
}

void Session::advance(MonitorListener& listener) {
  while (true) {
    const Position run = beats_.next_run();
    const Position step = next_step();
    if (run <= std::min(step, count_)) {
      beats_.run(channels_[0], run, /*last=*/false, track_, scratch_.data(), listener);
    } else if (step <= count_ && clock_.acc_at(step) <= acc_count_) {
      feed_tracker();
      if (track_.finish_step()) listener.on_rate(latest_rate());
    } else {
      return;
    }
  }
}

void Session::feed_tracker() {
  const FlushDenormals flushed;
  const Position first = step_span_start();
  const auto length = static_cast<std::size_t>(next_step() - first);
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    // A spike would drown any pulse.
    beats::Scratch scratch(scratch_.data(), scratch_.size());
    const beats::Column x(channels_[i].from(first), static_cast<beats::Index>(length));
    const beats::Column mended = beats::repair(beats_.detector().grid(), x, 0, scratch).samples;
    track_.take(i, mended.data(), first, length, clock_.fs);
  }
  const Position acc_first = clock_.acc_at(first);
  const auto acc_length = static_cast<std::size_t>(clock_.acc_at(next_step()) - acc_first);
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    track_.take(channels_.size() + i, axes_[i].from(acc_first), acc_first, acc_length,
                clock_.acc_fs);
  }
}

// The choice between the beats and the track, as if the recording ended at the last beat found.
Rate Session::latest_rate() const {
  const std::size_t latest = track_.result_count() - 1;
  const double centre_s = track_.centre_s(latest);
  const double end_s = centre_s + kRateWindowS / 2;
  const std::size_t count = beats_.found_count();
  const double last_beat_s = count != 0 ? beats_.found()[count - 1].beat_s : 0;
  const double seen_s = std::fmin(std::fmax(last_beat_s, end_s - kMostUnseenS), end_s);
  return choose_rate(beats_.found(), count, track_.results()[latest], centre_s, seen_s);
}

// Each bound follows from the fields before it, and together they keep every buffer in its size.
template <class Archive>
void Session::exchange(Archive& archive) {
  constexpr bool kRestoring = std::is_same_v<Archive, Reader>;
  archive.setting(clock_.fs, "sampling rate");
  archive.setting(static_cast<double>(channels_.size()), "number of channels");
  archive.setting(clock_.acc_fs, "accelerometer rate");
  archive.setting(static_cast<int>(polarity_), "polarity");

  archive.whole(count_, 0, clock_.samples_in(kLongestRunS));
  const Position oldest = less_or_zero(count_, clock_.samples_in(kMostAccLagS));
  std::uint64_t steps = track_.steps();
  archive.whole(steps, clock_.steps_until(less_or_zero(oldest, 1)), clock_.steps_until(count_));
  archive.whole(acc_count_, clock_.acc_at(clock_.end_of_step(steps)), most_acc(count_));
  archive.whole(acc_missing_, 0, 1);
  waveform_.exchange(archive, count_);
  beats_.exchange(archive, oldest, count_);

  if constexpr (kRestoring) {
    track_.start_at(steps);
    start_signals();
  }
  for (std::size_t i = 0; i < channels_.size(); ++i)
    channels_[i].exchange(archive, first_needed(i));
  for (RecentSamples& axis : axes_) axis.exchange(archive, clock_.acc_at(step_span_start()));
  track_.exchange(archive);
}

void Session::save(Writer& writer) { exchange(writer); }

void Session::restore(Reader& reader) { exchange(reader); }

}  // namespace ppgfast::monitor
