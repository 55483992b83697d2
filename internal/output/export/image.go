package export

import (
	"cmp"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// millimetre is in micrometres.
const millimetre = 1000

// image describes a selection as a volume of its own, in the type that is written.
type image struct {
	volume.Info
	// step is the voxel's extent with the unstated axes filled in, in micrometres if any axis HasUnit.
	step [3]float64
	// start is the first voxel's position along each axis, in the unit of step.
	start [3]float64
	// isDisplaced says that the image does not start at zero, because of its source's origin or a crop.
	isDisplaced bool
}

func newImage(source *volume.Info, selection Selection) *image {
	im := &image{Info: *source}
	im.Levels = []volume.Level{{Size: selection.Box.Size()}}
	im.Channels = source.Channels[selection.Channel:][:selection.Channels]
	im.Timepoints = selection.Timepoints
	im.RGB = source.RGB && len(im.Channels) == len(source.Channels)
	im.isDisplaced = source.FilledOrigin() != [3]float64{} || selection.Box.Min != volume.Vec{}
	im.Warnings = nil
	if source.Palette != nil && !source.Labels {
		im.warn("the palette is left out; the values are its indices")
	}
	level := source.Levels[selection.Level]
	for axis, fine := range source.FilledSpacing() {
		scale := level.Scale[axis]
		im.Spacing[axis] *= scale
		im.step[axis] = fine * scale
		im.start[axis] = source.FilledOrigin()[axis] + fine*(level.Offset[axis]+scale*float64(selection.Box.Min[axis]))
	}
	return im
}

func (im *image) warn(message string) { im.Warnings = append(im.Warnings, message) }

func (im *image) hasUnit() bool { return im.HasUnit != [3]bool{} }

func (im *image) isRescaled() bool {
	slope, intercept := im.Rescale()
	return slope != 1 || intercept != 0
}

func (im *image) planeBytes() int64 {
	return int64(im.Size()[0]) * int64(im.Size()[1]) * int64(im.DType.Size())
}

func (im *image) dataBytes() int64 {
	return im.planeBytes() * int64(im.Size()[2]*len(im.Channels)*im.Timepoints)
}

// useCommonType replaces the types that few formats have by ones that hold the same values.
func (im *image) useCommonType() {
	switch im.DType {
	case volume.Bool:
		im.DType = volume.Uint8
	case volume.Float16:
		im.DType = volume.Float32
	}
}

// placement leads from voxel indices to the world, in the unit of step. That is RAS+ space if the image has a Direction.
func (im *image) placement() volume.Affine {
	grid := volume.Affine{Origin: im.start}
	for axis, length := range im.step {
		grid.Axes[axis][axis] = length
	}
	return volume.Affine{Axes: *cmp.Or(im.Direction, im.World.Axes, &format.Upright)}.After(grid)
}

// lengthUnit is the size in micrometres of the unit to write: the source's own if the format has it, else a millimetre.
// It is 1 for lengths without a unit.
func lengthUnit[Name any](im *image, available map[float64]Name) float64 {
	if !im.hasUnit() {
		return 1
	}
	if _, ok := available[im.FileUnits.Micrometres]; ok {
		return im.FileUnits.Micrometres
	}
	return millimetre
}

// warnOfGuessedSpacing is for formats that need a spacing in one unit on all three axes.
func (im *image) warnOfGuessedSpacing() {
	if im.Spacing == [3]float64{} {
		return
	}
	for axis, letter := range []string{"x", "y", "z"} {
		if !im.StatesSpacing(axis) && im.Size()[axis] > 1 {
			im.warn("the spacing along " + letter + " is unknown or has no unit, and is written as that of the finest axis")
		}
	}
}
