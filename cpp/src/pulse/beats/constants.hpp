// The constants of the beat detector. Do not edit: tools/beat_constants.py writes this file from
// python/ppgfast/pulse/beats/constants.py.
//
// A name ends in its unit: S is seconds, Hz hertz, Bpm beats a minute and R a correlation. The rest
// are counts and ratios.
#pragma once

#include <cstddef>

namespace ppgfast::beats {

// --- polarity ---

// A cell holds two beats at the slowest rate. It is short, so that an artefact spoils one vote.
inline constexpr double kVotingCellS = 4.0;
// The pulse's first harmonics decide, so the signal is thinned to about this rate and smoothed.
inline constexpr double kVotingRateHz = 25.0;
inline constexpr double kVotingCutoffHz = 8.0;
inline constexpr double kVotingFilterReachS = 0.12;
// A median of three takes out spikes. Below this rate it would flatten the crests.
inline constexpr double kLowestDespikedHz = 20.0;
// The mean within this reach is the baseline, which is taken off.
inline constexpr double kVotingBaselineReachS = 0.8;
// Two things mark an upright pulse: it rises faster than it falls, and its crest is narrower than
// its trough. The skewness of the slope shows the first and that of the level the second, which is
// the weaker sign, but the one that is left at high rates and after a high-pass filter.
inline constexpr double kLevelWeight = 0.7;
// A spike would rule a skewness. So the slope and the level are limited to these multiples of the
// upper quartile of their size.
inline constexpr double kVotingSlopeLimit = 4.0;
inline constexpr double kVotingLevelLimit = 2.4;
// A swinging arm can look like a pulse that is upside down. A cell's vote counts for less as its
// slope exceeds this multiple of the recording's median, and as its waves come faster than this.
inline constexpr double kLargestPlainSize = 2.0;
inline constexpr double kFastestPlainHz = 1.7;
// Most signals are stored upright, so "up" starts with this lead, and this much more per vote.
inline constexpr double kUpLead = 0.3;
inline constexpr double kUpLeadPerVote = 0.05;
// In clear votes: the cost of a change of polarity, and of each cell that departs from the whole.
inline constexpr double kChangeCost = 4.0;
inline constexpr double kDepartureCost = 0.1;
// The votes are cast in blocks of about this many samples, which stay in the cache.
inline constexpr std::ptrdiff_t kVotingBlockSamples = 262144;

// --- repair ---

// The range is taken in cells of this length, which hold a whole beat. They count from the first
// sample of the recording. A jump spans this share of its cell's range.
inline constexpr double kRangeCellS = 2.0;
inline constexpr double kJumpShare = 0.6;
// A spike is one or two samples, which a running median of five passes over.
inline constexpr std::ptrdiff_t kMedianReach = 2;
// A spike or a dropout lies this many times as far from the signal as the signal ranges.
inline constexpr double kWildRanges = 2.0;
// A signal that holds one value for this long has dropped out, whatever the value is.
inline constexpr double kDropoutS = 10.0;
// A signal that wraps round keeps its slope, within this factor, and jumps against it. Its other
// steps stay below this share of the range. At a lower rate an upstroke can look the same.
inline constexpr double kSlopeChange = 3.0;
inline constexpr double kPlainStepShare = 0.4;
inline constexpr double kLowestUnwrappedHz = 20.0;

// --- trace ---

// The working rate is the first multiple or whole fraction of fs from here up. Five samples to the
// shortest wave that passes the filter let a parabola time a peak to about a millisecond.
inline constexpr double kWorkingRateHz = 50.0;
// The filter keeps the harmonics that place the foot and the peak, and no mains hum.
inline constexpr double kCutoffHz = 10.0;
inline constexpr double kFilterReachS = 0.14;
// At a low sampling rate the cutoff falls to this share of it, and the filter grows in proportion.
inline constexpr double kHighestCutoff = 0.45;
// A gap up to this long hides no upstroke, so the beats around it are still counted.
inline constexpr double kBridgedGapS = 0.1;
// Gaps are filled so that filters can run through them. A ramp that is no longer than this keeps
// what lies beyond a long gap from changing anything before it.
inline constexpr double kRampGapS = 1.0;
// Steepness is the slope under a Gaussian of this width, which roughly matches an upstroke.
inline constexpr double kRiseWidthS = 0.035;
// The baseline is a mean over this reach: it follows breathing, and hardly the slowest pulse.
inline constexpr double kBaselineReachS = 0.9;
// The baseline is slow, so it is kept at one working sample in so many.
inline constexpr std::ptrdiff_t kBaselineStep = 8;

// --- rises ---

// Of two rises closer than this, only one can be a beat: 240 a minute are 0.25 s apart.
inline constexpr double kRefractoryS = 0.18;
// The width of a rise is read from the slope this far to each side, where noise matters little.
inline constexpr double kWidthStepS = 0.06;
// A rise or a wave below this share of the signal's level is rounding error.
inline constexpr double kRounding = 1e-13;

// --- selection ---

// A longer interval is a pause or a loss of signal: 30 beats a minute are 2 s apart.
inline constexpr double kLongestBeatS = 2.5;
// Each side of a rise is this long, so that it holds a beat at the slowest rate.
inline constexpr double kSideS = 2.2;
// A rise is measured by its strength, as a share of that of the beats on its sides. From this share
// up it is a beat, unless it could be a dicrotic wave.
inline constexpr double kClearShare = 0.4;
// From this share up it is a beat if it has some room, and from the second if one is missing there.
inline constexpr double kEarlyShare = 0.25;
inline constexpr double kFaintShare = 0.1;
// From these shares up it counts where pulses alternate with dicrotic waves, or with weak beats.
inline constexpr double kNotableShare = 0.2;
inline constexpr double kBigeminalShare = 0.12;
// The room of a rise is its distance from the nearer beat, in usual periods. An early beat needs
// the first, a faint one the second, and one that could be a dicrotic wave the third.
inline constexpr double kEarlyRoom = 0.4;
inline constexpr double kFaintRoom = 0.5;
inline constexpr double kAmpleRoom = 0.8;
// In an interval of this many periods a beat may be missing.
inline constexpr double kLongInterval = 1.3;
// What is usual is the median within this reach.
inline constexpr double kUsualReachS = 8.0;
// A rise could be a dicrotic wave if it has up to this multiple of the usual one's strength.
inline constexpr double kDicroticMargin = 1.75;
// Each round adds at most one beat to an interval.
inline constexpr std::ptrdiff_t kWeakBeatRounds = 3;

// --- dicrotic ---

// A dicrotic wave rises when ejection ends, so within this time of the upstroke. After a slow
// upstroke it may come later: up to so many widths of that upstroke, and up to the last time.
inline constexpr double kDicroticDelayS = 0.5;
inline constexpr double kDicroticDelayWidths = 9.0;
inline constexpr double kLatestDicroticS = 0.85;
// A rise below this share of the one before it may be its dicrotic wave.
inline constexpr double kLargestDicroticShare = 0.7;
// Strong and weak rises alternate if, within this reach, at least this share and this count of all
// rises are weak ones that keep to a pattern. Such a rise follows the strong one in at most this
// share of the time to the next, and its delay changes by at most this share from the last.
inline constexpr double kAlternationReachS = 8.0;
inline constexpr double kAlternationShare = 0.4;
inline constexpr std::ptrdiff_t kFewestAlternations = 2;
inline constexpr double kSooner = 0.9;
inline constexpr double kDelayChange = 0.12;
// The weak rises are beats, as in bigeminy, if they come later than a dicrotic wave can. From
// kDicroticDelayS on they are beats too if they are at most this many times as wide as the
// upstroke, since a dicrotic wave is broader.
inline constexpr double kBeatWidth = 1.15;
// Ejection lasts no longer than this, even at the slowest rate.
inline constexpr double kEjectionS = 0.45;

// --- template ---

// The template is learned within this reach: ten beats or more, and soon over after an artefact.
inline constexpr double kTemplateReachS = 10.0;
// A shape spans these shares of the usual period around the upstroke. It is not stretched to the
// beat's own length, since an early beat cuts a pulse short and does not squeeze it.
inline constexpr double kShapePhases[] = {-0.3, 0.75};
inline constexpr std::ptrdiff_t kShapePoints = 24;
// A beat is compared up to this share of the period before the next upstroke, but in no fewer
// places than cover its own rise.
inline constexpr double kNextRise = 0.2;
inline constexpr std::ptrdiff_t kFewestPlaces = 12;
// Beats are pulses if their median correlation with the template is this high. Noise stays below,
// even when it is filtered to the pulse band and its waves are picked and aligned as beats are.
inline constexpr double kPulsatileR = 0.96;
// A lower correlation will do if they rise faster than they fall, which noise does not. The median
// skewness of their slope must then reach the second value.
inline constexpr double kSkewedR = 0.88;
inline constexpr double kLeastSkewness = 0.5;
// A still lower one will do if they keep time: the median change from one interval to the next is
// at most this share of the period.
inline constexpr double kSteadyR = 0.8;
inline constexpr double kSteadyChange = 0.1;
// A median says little of fewer beats than this.
inline constexpr std::ptrdiff_t kEnoughBeats = 10;
// Where shapes alternate, or motion nearby spoils the template, clean pulses still repeat: each
// matches one of the two beats on either side. The median of that correlation, over so many beats
// on each side, is then this high.
inline constexpr std::ptrdiff_t kRepeatBeats = 4;
inline constexpr double kRepeatR = 0.992;
// An irregular rhythm may also stretch each pulse as a whole. So the other beats are compared once
// more, by their level over these shares of their own interval, and need this median correlation.
inline constexpr double kOwnPhases[] = {-0.15, 0.8};
inline constexpr double kStretchedR = 0.95;

// --- periodicity ---

// One spectrum serves each cell of this length, counted from the recording's first sample.
inline constexpr double kSpectrumCellS = 4.0;
// A window holds twenty of the slowest beats. A recording may offer less, down to the second
// length.
inline constexpr double kSpectrumWindowS = 40.0;
inline constexpr double kShortestWindowS = 10.0;
// At 16 points a second, nothing that the steepness holds folds back into the pulse band.
inline constexpr std::ptrdiff_t kSpectrumPoints = 640;
// Up to so many lines are tried in the band of pulse rates, about 3 % apart.
inline constexpr double kPulseBandHz[] = {0.5, 4.0};
inline constexpr std::ptrdiff_t kMostLines = 64;
// Slopes are limited to this multiple of their mean size, lest one jolt fill the spectrum.
inline constexpr double kSpectrumSlopeLimit = 2.5;
// A line takes in this share of its frequency on each side, as the rate wanders. Its two flanks lie
// between the next two shares.
inline constexpr double kLineWidth = 0.1;
inline constexpr double kFlankRange[] = {0.18, 0.6};
// A line must stand this many times above both flanks, which no colour of noise does on average. It
// must clear that by this many standard errors, which noise does not do by chance.
inline constexpr double kProminence = 1.5;
inline constexpr double kSignificance = 3.3;
// A line that has been found is followed through so many cells on each side, as long as it clears
// the flanks by this many standard errors.
inline constexpr std::ptrdiff_t kFollowedCells = 6;
inline constexpr double kFollowedSignificance = 1.0;
// One beat is taken within this share of a period on each side.
inline constexpr double kBeatSpacing = 0.6;
// A cycle is taken at so many points. In such noise its shape is known up to this harmonic.
inline constexpr std::ptrdiff_t kCyclePoints = 32;
inline constexpr std::ptrdiff_t kKnownHarmonics = 3;

// --- upstrokes ---

// A beat is a false detection if it correlates with the template less than this, and the interval
// that it splits is shorter than this many periods.
inline constexpr double kSpuriousR = 0.85;
inline constexpr double kSplitInterval = 1.45;
// A rise below this share of the usual strength is the ripple of a pause or a flat stretch.
inline constexpr double kRipple = 0.08;
// The spectrum overrules early beats, so it is used only where the median correlation is below
// this.
inline constexpr double kDoubtfulR = 0.9;

// --- alignment ---

// The slope is compared over this span around the upstroke, at so many points. In a period below
// kFullSpanPeriodS the span shrinks in proportion, to keep clear of the neighbouring beats.
inline constexpr double kAlignedSpanS[] = {-0.3, 0.4};
inline constexpr std::ptrdiff_t kAlignedPoints = 24;
inline constexpr double kFullSpanPeriodS = 0.8;
// The second step is a fifth of the first, and a third would be lost in the noise.
inline constexpr std::ptrdiff_t kAlignmentSteps = 2;
// The fit is linear only over a small part of the upstroke.
inline constexpr double kLargestStepS = 0.04;
// A beat that fits the template less than this is not shifted any further for that.
inline constexpr double kLeastGain = 0.3;
// A beat counts in a template by the fourth power of its correlation, taken to be at least this.
inline constexpr double kLeastWeighedR = 0.1;
// Real noise is coloured like the pulse, so the span holds only this many independent values. With
// it, the errors match those against a chest strap, on wrists and on phone cameras alike.
inline constexpr double kIndependentValues = 2.4;

// --- outline ---

// The steepest sample of the trace lies this close to the centre of the upstroke.
inline constexpr double kSteepestReachS = 0.05;
// The foot is where the slope falls to this share of the steepest. In a sharp trough that is the
// minimum; after a level diastole, whose minimum is anywhere, it is where the rise begins.
inline constexpr double kFootSlope = 0.005;
// A long trough may climb a little all the way. So the foot lies only a little before the knee,
// where the slope has this share of the steepest: by this share of the knee's own lead.
inline constexpr double kKneeSlope = 0.1;
inline constexpr double kKneeToFoot = 0.6;
// A signal that starts with less than this share of the steepest slope starts at a foot.
inline constexpr double kStartingSlope = 0.1;
// Systole is over this long after the upstroke.
inline constexpr double kSystoleS = 0.3;
// Of two crests the first is the peak, unless the second is this much higher, as a share of the
// first one's height. Without a margin the peak would hop between crests that are nearly level.
inline constexpr double kHigherCrest = 0.15;
// With no upstroke after it, a pulse ends in this range of the usual period, at its lowest point.
inline constexpr double kOpenEndRange[] = {0.95, 1.1};
// A steep baseline hides a foot or a crest, and a broad crest has several summits. So among enough
// beats that match their template this well, a point that lies further than this from where the
// others have it is looked for there.
inline constexpr double kLikeBeatR = 0.85;
inline constexpr std::ptrdiff_t kFewestLikeBeats = 5;
inline constexpr double kStrayS = 0.05;
// The others are the beats of this time before it, so that a stream has the same ones.
inline constexpr double kHeldS = 12.0;

// --- clipping ---

// A plateau holds one value for this long, and for three samples at least.
inline constexpr double kPlateauS = 0.06;
// A clipped plateau has sharp shoulders: this long before it and after it, the signal lies on the
// same side, by this share of the pulse's height.
inline constexpr double kShoulderS = 0.04;
inline constexpr double kShoulderDrop = 0.05;
// A converter's coarse steps level a crest too, but then the shoulders drop by fewer steps than
// this. The size of a step is the least change within so many samples.
inline constexpr double kShoulderSteps = 4.5;
inline constexpr std::ptrdiff_t kStepReach = 24;

// --- grading ---

// A good beat correlates at least this well with its template.
inline constexpr double kGoodR = 0.8;
// Among pulses that are very alike, more is asked, since half the waves of an artefact would pass.
// The mismatch, 1 - r, may be this multiple of its median. The second value is always allowed.
inline constexpr double kMismatchFactor = 4.0;
inline constexpr double kSlightMismatch = 0.1;
// A beat is motion if it swings this many times as far as the sound beats within reach. The strong
// beat after a pause stays below that.
inline constexpr double kMotionSwing = 3.0;
inline constexpr double kMotionReachS = 20.0;
// A smaller swing is enough for a beat that is odd, or correlates with the template less than this.
inline constexpr double kDoubtfulSwing = 1.5;
inline constexpr double kPlainR = 0.95;
// A steady tone repeats as well as any pulse. Above the pulse band it comes sooner than this, or
// its slope keeps less than this share when averaged over an upstroke; a step would keep half.
inline constexpr double kShortestPeriodS = 0.22;
inline constexpr double kLastingSlope = 0.35;
// Pulses that come faster than this are narrow, and need keep only the second share.
inline constexpr double kFastPeriodS = 0.4;
inline constexpr double kLastingSlopeIfFast = 0.15;
// Of mains hum, the filter leaves waves below this share of the change within three input samples.
inline constexpr double kResidue = 0.01;
// A signal that holds one value for this long and this share of a beat has stopped.
inline constexpr double kFlatS = 0.4;
inline constexpr double kFlatShare = 0.7;
// A line through a gap up to this long, or through one sample, is as good as the samples.
inline constexpr double kHarmlessGapS = 0.025;

// --- regularity ---

// The usual interval is the median, over so many beats on each side, of the mean of two neighbours.
// A premature beat and its compensating pause leave that mean as it was.
inline constexpr std::ptrdiff_t kUsualReachBeats = 5;
// The classes, in usual intervals: short; long and after a short one; and long by itself.
inline constexpr double kShortClass = 0.85;
inline constexpr double kCompensatingClass = 1.1;
inline constexpr double kLongClass = 1.5;
// The last interval of a class is of no use if it is older than this.
inline constexpr double kClassMemoryS = 10.0;
// A stretch is uneven if the median step from one interval to the next, and that from the last of
// the same class, exceed these shares of the median interval.
inline constexpr double kUnevenStep = 0.06;
inline constexpr double kUnevenClassStep = 0.055;
// At a slow rate, breathing alone can move the intervals by up to this step. It moves them in
// waves, so that a step over two beats is this many times as large as a step over one. Fibrillation
// does so by chance in a short stretch, so this growth is taken with so many more beats on each
// side.
inline constexpr double kBreathingIntervalS = 0.8;
inline constexpr double kBreathingStep = 0.15;
inline constexpr double kWaveGrowth = 1.3;
inline constexpr std::ptrdiff_t kSurroundingBeats = 60;
// An uneven stretch is irregular only if the signal leaves no doubt. The steps must be this many
// times the error of a beat's time, and up to twice that as more of the stretch is lost. They must
// not merely alternate, as the swings of an arm do.
inline constexpr double kClearStepErrors = 12.0;
inline constexpr double kAlternatingGrowth = 0.45;
// To be judged, a stretch needs so many steps, intervals that cover this share of it, and beats
// whose times err by less than this.
inline constexpr std::ptrdiff_t kFewestSteps = 4;
inline constexpr double kLeastCover = 0.3;
inline constexpr double kLargestErrorS = 0.02;
// Where the surrounding beats are uneven too, by this many errors, a stretch needs only this cover.
inline constexpr double kEpisodeStepErrors = 14.0;
inline constexpr double kLeastCoverInEpisode = 0.2;

// --- kinds ---

// A beat is judged among those within this reach: 30 s is the shortest episode of fibrillation by
// the usual convention.
inline constexpr double kRhythmReachS = 15.0;
// The ends of an irregular stretch are known only this well, so the beats there are not normal.
inline constexpr double kEdgeS = 6.0;
// A premature beat comes early by this share of the usual interval, and by this many times the
// usual step, so that the deep breaths of a slow heart make none. It also comes that much sooner
// than the beat before it did, unless it is twice as early, as the second of a pair is.
inline constexpr double kPrematureShare = 0.1;
inline constexpr double kPrematureSteps = 4.0;
// Poor signal makes beats seem early. So a beat must be early by this many errors of its time. A
// rejected one counts only if a long interval follows, and usable ones cover this share around it.
inline constexpr double kPrematureErrors = 8.0;
inline constexpr double kLeastPrematureCover = 0.75;
// A long interval is a pause from about 2 s on.
inline constexpr double kPauseS = 1.9;
// Beats that lie further apart than this have a hole in the record between them.
inline constexpr double kLongestPauseS = 30.0;
// A kind depends on the beats of 46 s on each side and on 66 more, so on no more than these.
inline constexpr std::ptrdiff_t kKindsReachBeats = 384;

// --- motion ---

// The beats' own rate is from the median of so many pairs of intervals on each side. Pairs are not
// upset by premature beats, nor by the two arms' swings.
inline constexpr std::ptrdiff_t kSwingReachBeats = 6;
// It contradicts the tracked rate if they differ by more than this, and by more than this share.
inline constexpr double kContradictionBpm = 10.0;
inline constexpr double kContradictionShare = 0.15;
// Waves this alike are one rhythm with nothing beside it, and no arm swings this slowly. A tracked
// rate that differs from theirs is one of their harmonics.
inline constexpr double kPureQuality = 0.99;
inline constexpr double kSlowestSwingBpm = 45.0;
// The movement shows in the PPG from this coupling on. Beats are then its swings if their rate is
// within this share of the cadence, of its half or of its double.
inline constexpr double kCoupled = 0.5;
inline constexpr double kCadenceShare = 0.06;
inline constexpr double kCadenceMultiples[] = {0.5, 1.0, 2.0};
// Beats are suspect there anyway, so a tracked rate needs only this confidence to contradict them.
inline constexpr double kCoupledConfidence = 0.5;

// --- find ---

// A block of this length makes the margins cheap, and still stays in the cache. The second bound
// keeps memory small at high rates.
inline constexpr double kBlockS = 2700.0;
inline constexpr std::ptrdiff_t kLargestBlock = 2097152;
// Shorter blocks would save no memory beside their margins, and only cost time.
inline constexpr double kShortestBlockS = 10.0;
// No pulse is whole in less time than this.
inline constexpr double kShortestSignalS = 0.25;
// Beats that are closer than this touch, unless a gap parts them.
inline constexpr double kShortestPauseS = 2.0;

// --- table ---

// Times that agree this closely are one instant, also after a trip through a text file.
inline constexpr double kSameTimeS = 1e-06;

// --- from outside the table ---

// No sample further away than these bears on a mended sample, and on a beat.
inline constexpr double kRepairReachS = 12.0;
inline constexpr double kMarginS = 197.96;
// From this confidence on, a tracked rate may be relied on.
inline constexpr double kConfident = 0.8;

}  // namespace ppgfast::beats
