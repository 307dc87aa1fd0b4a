"""The constants of the beat detector, stage by stage, each with its reason.

A name ends in its unit: `_S` is seconds, `_HZ` hertz, `_BPM` beats a minute and `_R` a correlation.
The rest are counts and ratios. `tools/beat_constants.py` writes this table out for C++.
"""

# --- polarity ---

# A cell holds two beats at the slowest rate. It is short, so that an artefact spoils one vote.
VOTING_CELL_S = 4.0
# The pulse's first harmonics decide, so the signal is thinned to about this rate and smoothed.
VOTING_RATE_HZ = 25.0
VOTING_CUTOFF_HZ = 8.0
VOTING_FILTER_REACH_S = 0.12
# A median of three takes out spikes. Below this rate it would flatten the crests.
LOWEST_DESPIKED_HZ = 20.0
# The mean within this reach is the baseline, which is taken off.
VOTING_BASELINE_REACH_S = 0.8
# Two things mark an upright pulse: it rises faster than it falls, and its crest is narrower than
# its trough. The skewness of the slope shows the first and that of the level the second, which is
# the weaker sign, but the one that is left at high rates and after a high-pass filter.
LEVEL_WEIGHT = 0.7
# A spike would rule a skewness. So the slope and the level are limited to these multiples of the
# upper quartile of their size.
VOTING_SLOPE_LIMIT, VOTING_LEVEL_LIMIT = 4.0, 2.4
# A swinging arm can look like a pulse that is upside down. A cell's vote counts for less as its
# slope exceeds this multiple of the recording's median, and as its waves come faster than this.
LARGEST_PLAIN_SIZE = 2.0
FASTEST_PLAIN_HZ = 1.7
# Most signals are stored upright, so "up" starts with this lead, and this much more per vote.
UP_LEAD, UP_LEAD_PER_VOTE = 0.3, 0.05
# In clear votes: the cost of a change of polarity, and of each cell that departs from the whole.
CHANGE_COST = 4.0
DEPARTURE_COST = 0.1
# The votes are cast in blocks of about this many samples, which stay in the cache.
VOTING_BLOCK_SAMPLES = 1 << 18

# --- repair ---

# The range is taken in cells of this length, which hold a whole beat. They count from the first
# sample of the recording. A jump spans this share of its cell's range.
RANGE_CELL_S = 2.0
JUMP_SHARE = 0.6
# A spike is one or two samples, which a running median of five passes over.
MEDIAN_REACH = 2
# A spike or a dropout lies this many times as far from the signal as the signal ranges.
WILD_RANGES = 2.0
# A signal that holds one value for this long has dropped out, whatever the value is.
DROPOUT_S = 10.0
# A signal that wraps round keeps its slope, within this factor, and jumps against it. Its other
# steps stay below this share of the range. At a lower rate an upstroke can look the same.
SLOPE_CHANGE = 3.0
PLAIN_STEP_SHARE = 0.4
LOWEST_UNWRAPPED_HZ = 20.0

# --- trace ---

# The working rate is the first multiple or whole fraction of fs from here up. Five samples to
# the shortest wave that passes the filter let a parabola time a peak to about a millisecond.
WORKING_RATE_HZ = 50.0
# The filter keeps the harmonics that place the foot and the peak, and no mains hum.
CUTOFF_HZ = 10.0
FILTER_REACH_S = 0.14
# At a low sampling rate the cutoff falls to this share of it, and the filter grows in proportion.
HIGHEST_CUTOFF = 0.45
# A gap up to this long hides no upstroke, so the beats around it are still counted.
BRIDGED_GAP_S = 0.1
# Gaps are filled so that filters can run through them. A ramp that is no longer than this keeps
# what lies beyond a long gap from changing anything before it.
RAMP_GAP_S = 1.0
# Steepness is the slope under a Gaussian of this width, which roughly matches an upstroke.
RISE_WIDTH_S = 0.035
# The baseline is a mean over this reach: it follows breathing, and hardly the slowest pulse.
BASELINE_REACH_S = 0.9
# The baseline is slow, so it is kept at one working sample in so many.
BASELINE_STEP = 8

# --- rises ---

# Of two rises closer than this, only one can be a beat: 240 a minute are 0.25 s apart.
REFRACTORY_S = 0.18
# The width of a rise is read from the slope this far to each side, where noise matters little.
WIDTH_STEP_S = 0.06
# A rise or a wave below this share of the signal's level is rounding error.
ROUNDING = 1e-13

# --- selection ---

# A longer interval is a pause or a loss of signal: 30 beats a minute are 2 s apart.
LONGEST_BEAT_S = 2.5
# Each side of a rise is this long, so that it holds a beat at the slowest rate.
SIDE_S = 2.2
# A rise is measured by its strength, as a share of that of the beats on its sides.
# From this share up it is a beat, unless it could be a dicrotic wave.
CLEAR_SHARE = 0.4
# From this share up it is a beat if it has some room, and from the second if one is missing there.
EARLY_SHARE = 0.25
FAINT_SHARE = 0.1
# From these shares up it counts where pulses alternate with dicrotic waves, or with weak beats.
NOTABLE_SHARE = 0.2
BIGEMINAL_SHARE = 0.12
# The room of a rise is its distance from the nearer beat, in usual periods. An early beat needs the
# first, a faint one the second, and one that could be a dicrotic wave the third.
EARLY_ROOM = 0.4
FAINT_ROOM = 0.5
AMPLE_ROOM = 0.8
# In an interval of this many periods a beat may be missing.
LONG_INTERVAL = 1.3
# What is usual is the median within this reach.
USUAL_REACH_S = 8.0
# A rise could be a dicrotic wave if it has up to this multiple of the usual one's strength.
DICROTIC_MARGIN = 1.75
# Each round adds at most one beat to an interval.
WEAK_BEAT_ROUNDS = 3

# --- dicrotic ---

# A dicrotic wave rises when ejection ends, so within this time of the upstroke. After a slow
# upstroke it may come later: up to so many widths of that upstroke, and up to the last time.
DICROTIC_DELAY_S = 0.5
DICROTIC_DELAY_WIDTHS = 9.0
LATEST_DICROTIC_S = 0.85
# A rise below this share of the one before it may be its dicrotic wave.
LARGEST_DICROTIC_SHARE = 0.7
# Strong and weak rises alternate if, within this reach, at least this share and this count of all
# rises are weak ones that keep to a pattern. Such a rise follows the strong one in at most this
# share of the time to the next, and its delay changes by at most this share from the last.
ALTERNATION_REACH_S = 8.0
ALTERNATION_SHARE = 0.4
FEWEST_ALTERNATIONS = 2
SOONER = 0.9
DELAY_CHANGE = 0.12
# The weak rises are beats, as in bigeminy, if they come later than a dicrotic wave can. From
# `DICROTIC_DELAY_S` on they are beats too if they are at most this many times as wide as the
# upstroke, since a dicrotic wave is broader.
BEAT_WIDTH = 1.15
# Ejection lasts no longer than this, even at the slowest rate.
EJECTION_S = 0.45

# --- template ---

# The template is learned within this reach: ten beats or more, and soon over after an artefact.
TEMPLATE_REACH_S = 10.0
# A shape spans these shares of the usual period around the upstroke. It is not stretched to the
# beat's own length, since an early beat cuts a pulse short and does not squeeze it.
SHAPE_PHASES = (-0.3, 0.75)
SHAPE_POINTS = 24
# A beat is compared up to this share of the period before the next upstroke, but in no fewer
# places than cover its own rise.
NEXT_RISE = 0.2
FEWEST_PLACES = 12
# Beats are pulses if their median correlation with the template is this high. Noise stays below,
# even when it is filtered to the pulse band and its waves are picked and aligned as beats are.
PULSATILE_R = 0.96
# A lower correlation will do if they rise faster than they fall, which noise does not. The median
# skewness of their slope must then reach the second value.
SKEWED_R, LEAST_SKEWNESS = 0.88, 0.5
# A still lower one will do if they keep time: the median change from one interval to the next is
# at most this share of the period.
STEADY_R, STEADY_CHANGE = 0.8, 0.1
# A median says little of fewer beats than this.
ENOUGH_BEATS = 10
# Where shapes alternate, or motion nearby spoils the template, clean pulses still repeat: each
# matches one of the two beats on either side. The median of that correlation, over so many beats
# on each side, is then this high.
REPEAT_BEATS, REPEAT_R = 4, 0.992
# An irregular rhythm may also stretch each pulse as a whole. So the other beats are compared once
# more, by their level over these shares of their own interval, and need this median correlation.
OWN_PHASES = (-0.15, 0.8)
STRETCHED_R = 0.95

# --- periodicity ---

# One spectrum serves each cell of this length, counted from the recording's first sample.
SPECTRUM_CELL_S = 4.0
# A window holds twenty of the slowest beats. A recording may offer less, down to the second length.
SPECTRUM_WINDOW_S, SHORTEST_WINDOW_S = 40.0, 10.0
# At 16 points a second, nothing that the steepness holds folds back into the pulse band.
SPECTRUM_POINTS = 640
# Up to so many lines are tried in the band of pulse rates, about 3 % apart.
PULSE_BAND_HZ = (0.5, 4.0)
MOST_LINES = 64
# Slopes are limited to this multiple of their mean size, lest one jolt fill the spectrum.
SPECTRUM_SLOPE_LIMIT = 2.5
# A line takes in this share of its frequency on each side, as the rate wanders. Its two flanks
# lie between the next two shares.
LINE_WIDTH = 0.1
FLANK_RANGE = (0.18, 0.6)
# A line must stand this many times above both flanks, which no colour of noise does on average.
# It must clear that by this many standard errors, which noise does not do by chance.
PROMINENCE = 1.5
SIGNIFICANCE = 3.3
# A line that has been found is followed through so many cells on each side, as long as it
# clears the flanks by this many standard errors.
FOLLOWED_CELLS = 6
FOLLOWED_SIGNIFICANCE = 1.0
# One beat is taken within this share of a period on each side.
BEAT_SPACING = 0.6
# A cycle is taken at so many points. In such noise its shape is known up to this harmonic.
CYCLE_POINTS = 32
KNOWN_HARMONICS = 3

# --- upstrokes ---

# A beat is a false detection if it correlates with the template less than this, and the interval
# that it splits is shorter than this many periods.
SPURIOUS_R = 0.85
SPLIT_INTERVAL = 1.45
# A rise below this share of the usual strength is the ripple of a pause or a flat stretch.
RIPPLE = 0.08
# The spectrum overrules early beats, so it is used only where the median correlation is below this.
DOUBTFUL_R = 0.9

# --- alignment ---

# The slope is compared over this span around the upstroke, at so many points. In a period below
# `FULL_SPAN_PERIOD_S` the span shrinks in proportion, to keep clear of the neighbouring beats.
ALIGNED_SPAN_S = (-0.3, 0.4)
ALIGNED_POINTS = 24
FULL_SPAN_PERIOD_S = 0.8
# The second step is a fifth of the first, and a third would be lost in the noise.
ALIGNMENT_STEPS = 2
# The fit is linear only over a small part of the upstroke.
LARGEST_STEP_S = 0.04
# A beat that fits the template less than this is not shifted any further for that.
LEAST_GAIN = 0.3
# A beat counts in a template by the fourth power of its correlation, taken to be at least this.
LEAST_WEIGHED_R = 0.1
# Real noise is coloured like the pulse, so the span holds only this many independent values. With
# it, the errors match those against a chest strap, on wrists and on phone cameras alike.
INDEPENDENT_VALUES = 2.4

# --- outline ---

# The steepest sample of the trace lies this close to the centre of the upstroke.
STEEPEST_REACH_S = 0.05
# The foot is where the slope falls to this share of the steepest. In a sharp trough that is the
# minimum; after a level diastole, whose minimum is anywhere, it is where the rise begins.
FOOT_SLOPE = 0.005
# A long trough may climb a little all the way. So the foot lies only a little before the knee,
# where the slope has this share of the steepest: by this share of the knee's own lead.
KNEE_SLOPE = 0.1
KNEE_TO_FOOT = 0.6
# A signal that starts with less than this share of the steepest slope starts at a foot.
STARTING_SLOPE = 0.1
# Systole is over this long after the upstroke.
SYSTOLE_S = 0.3
# Of two crests the first is the peak, unless the second is this much higher, as a share of the
# first one's height. Without a margin the peak would hop between crests that are nearly level.
HIGHER_CREST = 0.15
# With no upstroke after it, a pulse ends in this range of the usual period, at its lowest point.
OPEN_END_RANGE = (0.95, 1.1)
# A steep baseline hides a foot or a crest, and a broad crest has several summits. So among enough
# beats that match their template this well, a point that lies further than this from where the
# others have it is looked for there.
LIKE_BEAT_R = 0.85
FEWEST_LIKE_BEATS = 5
STRAY_S = 0.05
# The others are the beats of this time before it, so that a stream has the same ones.
HELD_S = 12.0

# --- clipping ---

# A plateau holds one value for this long, and for three samples at least.
PLATEAU_S = 0.06
# A clipped plateau has sharp shoulders: this long before it and after it, the signal lies on the
# same side, by this share of the pulse's height.
SHOULDER_S = 0.04
SHOULDER_DROP = 0.05
# A converter's coarse steps level a crest too, but then the shoulders drop by fewer steps than
# this. The size of a step is the least change within so many samples.
SHOULDER_STEPS = 4.5
STEP_REACH = 24

# --- grading ---

# A good beat correlates at least this well with its template.
GOOD_R = 0.8
# Among pulses that are very alike, more is asked, since half the waves of an artefact would pass.
# The mismatch, 1 - r, may be this multiple of its median. The second value is always allowed.
MISMATCH_FACTOR = 4.0
SLIGHT_MISMATCH = 0.1
# A beat is motion if it swings this many times as far as the sound beats within reach. The strong
# beat after a pause stays below that.
MOTION_SWING = 3.0
MOTION_REACH_S = 20.0
# A smaller swing is enough for a beat that is odd, or correlates with the template less than this.
DOUBTFUL_SWING = 1.5
PLAIN_R = 0.95
# A steady tone repeats as well as any pulse. Above the pulse band it comes sooner than this, or
# its slope keeps less than this share when averaged over an upstroke; a step would keep half.
SHORTEST_PERIOD_S = 0.22
LASTING_SLOPE = 0.35
# Pulses that come faster than this are narrow, and need keep only the second share.
FAST_PERIOD_S, LASTING_SLOPE_IF_FAST = 0.4, 0.15
# Of mains hum, the filter leaves waves below this share of the change within three input samples.
RESIDUE = 0.01
# A signal that holds one value for this long and this share of a beat has stopped.
FLAT_S = 0.4
FLAT_SHARE = 0.7
# A line through a gap up to this long, or through one sample, is as good as the samples.
HARMLESS_GAP_S = 0.025

# --- regularity ---

# The usual interval is the median, over so many beats on each side, of the mean of two neighbours.
# A premature beat and its compensating pause leave that mean as it was.
USUAL_REACH_BEATS = 5
# The classes, in usual intervals: short; long and after a short one; and long by itself.
SHORT_CLASS = 0.85
COMPENSATING_CLASS = 1.1
LONG_CLASS = 1.5
# The last interval of a class is of no use if it is older than this.
CLASS_MEMORY_S = 10.0
# A stretch is uneven if the median step from one interval to the next, and that from the last of
# the same class, exceed these shares of the median interval.
UNEVEN_STEP = 0.06
UNEVEN_CLASS_STEP = 0.055
# At a slow rate, breathing alone can move the intervals by up to this step. It moves them in waves,
# so that a step over two beats is this many times as large as a step over one. Fibrillation does so
# by chance in a short stretch, so this growth is taken with so many more beats on each side.
BREATHING_INTERVAL_S = 0.8
BREATHING_STEP = 0.15
WAVE_GROWTH = 1.3
SURROUNDING_BEATS = 60
# An uneven stretch is irregular only if the signal leaves no doubt. The steps must be this many
# times the error of a beat's time, and up to twice that as more of the stretch is lost. They must
# not merely alternate, as the swings of an arm do.
CLEAR_STEP_ERRORS = 12.0
ALTERNATING_GROWTH = 0.45
# To be judged, a stretch needs so many steps, intervals that cover this share of it, and beats
# whose times err by less than this.
FEWEST_STEPS = 4
LEAST_COVER = 0.3
LARGEST_ERROR_S = 0.02
# Where the surrounding beats are uneven too, by this many errors, a stretch needs only this cover.
EPISODE_STEP_ERRORS = 14.0
LEAST_COVER_IN_EPISODE = 0.2

# --- kinds ---

# A beat is judged among those within this reach: 30 s is the shortest episode of fibrillation by
# the usual convention.
RHYTHM_REACH_S = 15.0
# The ends of an irregular stretch are known only this well, so the beats there are not normal.
EDGE_S = 6.0
# A premature beat comes early by this share of the usual interval, and by this many times the usual
# step, so that the deep breaths of a slow heart make none. It also comes that much sooner than the
# beat before it did, unless it is twice as early, as the second of a pair is.
PREMATURE_SHARE = 0.1
PREMATURE_STEPS = 4.0
# Poor signal makes beats seem early. So a beat must be early by this many errors of its time. A
# rejected one counts only if a long interval follows, and usable ones cover this share around it.
PREMATURE_ERRORS = 8.0
LEAST_PREMATURE_COVER = 0.75
# A long interval is a pause from about 2 s on.
PAUSE_S = 1.9
# Beats that lie further apart than this have a hole in the record between them.
LONGEST_PAUSE_S = 30.0
# A kind depends on the beats of 46 s on each side and on 66 more, so on no more than these.
KINDS_REACH_BEATS = 384

# --- motion ---

# The beats' own rate is from the median of so many pairs of intervals on each side. Pairs are not
# upset by premature beats, nor by the two arms' swings.
SWING_REACH_BEATS = 6
# It contradicts the tracked rate if they differ by more than this, and by more than this share.
CONTRADICTION_BPM = 10.0
CONTRADICTION_SHARE = 0.15
# Waves this alike are one rhythm with nothing beside it, and no arm swings this slowly. A tracked
# rate that differs from theirs is one of their harmonics.
PURE_QUALITY = 0.99
SLOWEST_SWING_BPM = 45.0
# The movement shows in the PPG from this coupling on. Beats are then its swings if their rate is
# within this share of the cadence, of its half or of its double.
COUPLED = 0.5
CADENCE_SHARE = 0.06
CADENCE_MULTIPLES = (0.5, 1.0, 2.0)
# Beats are suspect there anyway, so a tracked rate needs only this confidence to contradict them.
COUPLED_CONFIDENCE = 0.5

# --- find ---

# A block of this length makes the margins cheap, and still stays in the cache. The second bound
# keeps memory small at high rates.
BLOCK_S = 2700.0
LARGEST_BLOCK = 1 << 21
# Shorter blocks would save no memory beside their margins, and only cost time.
SHORTEST_BLOCK_S = 10.0
# No pulse is whole in less time than this.
SHORTEST_SIGNAL_S = 0.25
# Beats that are closer than this touch, unless a gap parts them.
SHORTEST_PAUSE_S = 2.0

# --- table ---

# Times that agree this closely are one instant, also after a trip through a text file.
SAME_TIME_S = 1e-6
