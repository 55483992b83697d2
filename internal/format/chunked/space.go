package chunked

import (
	"cmp"
	"math"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// SetSpacing records the distance between voxels along an axis, in micrometres if the unit is a known length.
func SetSpacing(info *volume.Info, axis int, distance float64, unit string) {
	micrometres, _ := format.Micrometres(unit)
	format.SetSpacing(info, axis, distance, micrometres)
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

// SetOrigin records where the first voxel's centre lies along an axis, in voxels. It follows SetSpacing.
func SetOrigin(info *volume.Info, axis int, voxels float64) {
	if position := voxels * info.Spacing[axis]; math.Abs(position) < 1e100 {
		info.Origin = cmp.Or(info.Origin, new([3]float64))
		info.Origin[axis] = position
	}
}
