package chunked

import (
	"fmt"
	"math"
	"slices"

	"voxview/internal/volume"
)

// Pyramid builds the description of a volume from arrays, the finest first. Shapes run from the slowest dimension.
type Pyramid struct {
	info   *volume.Info
	axes   Axes
	size   PerRole
	finest Geometry
}

// NewPyramid fills in all that the finest array says, except its level.
func NewPyramid(info *volume.Info, dtype volume.DType, axes Axes, shape []int, geometry Geometry) (Pyramid, error) {
	size := axes.Pick(shape, 1)
	if size[C] > volume.MaxChannels {
		return Pyramid{}, fmt.Errorf("it has %d channels; the limit is %d", size[C], volume.MaxChannels)
	}
	info.DType = dtype
	info.Channels = make([]volume.Channel, size[C])
	info.Timepoints = size[T]
	geometry.describe(info, axes)
	return Pyramid{info: info, axes: axes, size: size, finest: geometry}, nil
}

// Add appends a level. It reports false for an array that cannot stand in for the finest, being of another type or
// having channels or time points merged.
func (p Pyramid) Add(dtype volume.DType, shape, chunk []int, geometry Geometry) bool {
	info, size := p.info, p.axes.Pick(shape, 1)
	if dtype != info.DType || size[C] != p.size[C] || size[T] != p.size[T] {
		return false
	}
	level := geometry.place(p.finest, p.axes, p.size.Space(), size.Space(), p.axes.Pick(chunk, 1).ChunkShape())
	info.Levels = append(info.Levels, level)
	if geometry.lacksTranslation(p.finest) {
		warnOfMisplacedLevels(info)
	}
	return true
}

func warnOfMisplacedLevels(info *volume.Info) {
	const warning = "its coarser levels are stated to lie elsewhere than the finest, and are drawn on top of it instead"
	if !slices.Contains(info.Warnings, warning) {
		info.Warnings = append(info.Warnings, warning)
	}
}

// AlignLevels makes sure that all levels show the same place. If one lies outside the finest, or has its extent but is
// shifted by more than any way of downsampling explains, no offset is trusted. A level of another extent is warned of.
func AlignLevels(info *volume.Info) {
	const tolerance = 2 // in a level's own voxels
	misplaced := false
	for n, level := range info.Levels[1:] {
		wrongExtent := false
		for axis, scale := range level.Scale {
			full := float64(info.Size()[axis])
			extent := float64(level.Size[axis]) * scale
			start := level.Offset[axis] - (scale-1)/2
			difference := math.Abs(extent - full)
			isOutside := start >= full || start+extent <= 0
			isShifted := difference <= tolerance*scale && math.Abs(start) > tolerance*scale
			misplaced = misplaced || isOutside || isShifted
			wrongExtent = wrongExtent || difference > max(tolerance*scale, full/4)
		}
		if wrongExtent {
			info.Warnings = append(info.Warnings, fmt.Sprintf("its level %d has %v voxels at the scale %v, which does not match the finest's %v",
				n+1, level.Size, level.Scale, info.Size()))
		}
	}
	if !misplaced {
		return
	}
	for n, level := range info.Levels {
		info.Levels[n] = volume.NewLevel(level.Size, level.Scale, level.Chunk)
	}
	warnOfMisplacedLevels(info)
}
