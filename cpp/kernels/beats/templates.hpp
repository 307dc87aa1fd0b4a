// The templates that beats are aligned with. src/pulse/beats/alignment.cpp takes the steps.
#pragma once

#include "kernels/beats/shapes.hpp"

namespace ppgfast::PPGFAST_ISA::beats {

PPGFAST_INLINE Shape detrended(const Detrending& detrending, const Shape& row) {
  const Shape tapered = row * Shape::at(detrending.taper);
  const Shape level = Shape::at(detrending.line[0]);
  const Shape ramp = Shape::at(detrending.line[1]);
  return tapered - level * tapered.dot(level) - ramp * tapered.dot(ramp);
}

// What brings a row to unit length. Zeros stay zeros.
PPGFAST_INLINE double unit_scale(const Shape& row) {
  const double energy = row.dot(row);
  return energy == 0 ? 1 : 1 / sqrt(energy);
}

// The derivative per point: central differences, and one-sided ones at the ends.
PPGFAST_INLINE Shape differentiated(const Shape& row) {
  constexpr Index kLast = Shape::kParts - 1;
  return Shape::of([&](Index k) PPGFAST_FLAT {
    const V here = row.parts[k];
    const V before = k > 0 ? row.parts[k - 1] : broadcast(lane(here, 0));
    const V after = k < kLast ? row.parts[k + 1] : broadcast(lane(here, kWidth - 1));
    const V difference = delayed<kWidth - 1>(here, after) - delayed(before, here);
    const V point = lane_numbers() + static_cast<double>(k * kWidth);
    return select((point == 0.0) | (point == kRow - 1.0), difference, 0.5 * difference);
  });
}

inline void sum_beats(const Detrending& detrending, const double* rows, const double* weights,
                      Index count, double* sums) {
  Shape running{};
  running.save(sums);
  for (Index i = 0; i < count; ++i) {
    const Shape row = Shape::at(rows + i * kRow);
    const double weight = weights[i] * unit_scale(detrended(detrending, row));
    running = running + (row - rows[i * kRow]) * weight;
    running.save(sums + (i + 1) * kRow);
  }
}

inline void make_templates(const Detrending& detrending, const double* sums, const Window* windows,
                           Index count, Template* templates) {
  for (Index i = 0; i < count; ++i) {
    const Shape mean =
        Shape::at(sums + windows[i].stop * kRow) - Shape::at(sums + windows[i].start * kRow);
    detrended(detrending, mean).save(templates[i].shape);
    detrended(detrending, differentiated(mean)).save(templates[i].derivative);
  }
  // Two short loops let the processor overlap more beats than one long one would.
  for (Index i = 0; i < count; ++i) {
    const Shape shape = Shape::at(templates[i].shape);
    const Shape derivative = Shape::at(templates[i].derivative);
    const double scale = unit_scale(shape);
    const double along_shape = shape.dot(derivative) * scale * scale;
    (shape * scale).save(templates[i].shape);
    ((derivative - shape * along_shape) * scale).save(templates[i].derivative);
  }
}

inline void fit_templates(const Detrending& detrending, const double* rows,
                          const Template* templates, Index count, Fit* fits) {
  for (Index i = 0; i < count; ++i) {
    const Shape beat = detrended(detrending, Shape::at(rows + i * kRow));
    const Shape derivative = Shape::at(templates[i].derivative);
    const double scale = unit_scale(beat);
    fits[i] = {beat.dot(Shape::at(templates[i].shape)) * scale, beat.dot(derivative) * scale,
               derivative.dot(derivative)};
  }
}

}  // namespace ppgfast::PPGFAST_ISA::beats
