package chunked

import (
	"math"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// SetSpacing records the distance between voxels along an axis, in micrometres if the unit is a known length.
func SetSpacing(info *volume.Info, axis int, distance float64, unit string) {
	factor, known := format.Micrometres(unit)
	if !known {
		factor = 1
	}
	info.Spacing[axis] = math.Abs(distance) * factor
	info.HasUnit[axis] = known && distance != 0
}

// InferScale guesses a level's voxel size from its extent: a whole factor where rounding explains the rest, the powers
// of two first.
func InferScale(full, level volume.Vec) (scale [3]float64) {
	for axis := range scale {
		ratio := float64(full[axis]) / float64(level[axis])
		scale[axis] = ratio
		for _, factor := range []float64{math.Round(ratio), math.Exp2(math.Round(math.Log2(ratio)))} {
			if factor >= 1 && math.Abs(float64(full[axis])/factor-float64(level[axis])) < 1 {
				scale[axis] = factor
			}
		}
	}
	return scale
}

// Snap removes the noise that dividing decimal lengths leaves on what should be a multiple of one half.
func Snap(value float64) float64 {
	if near := math.Round(2*value) / 2; math.Abs(value-near) < 1e-6*max(1, math.Abs(near)) {
		return near
	}
	return value
}
