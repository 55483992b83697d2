package export

import (
	"voxview/internal/volume"
)

// image describes a selection as a volume of its own, in the type that is written.
type image struct {
	volume.Info
	// step is the voxel's extent with the unstated axes filled in, in micrometres if any axis HasUnit.
	step [3]float64
	// start is the first voxel's position along each axis, in the unit of step.
	start [3]float64
}

func newImage(source *volume.Info, selection Selection) *image {
	im, level := &image{Info: *source}, source.Levels[selection.Level]
	im.Levels = []volume.Level{{Size: selection.Box.Size()}}
	im.Channels, im.Timepoints = source.Channels[selection.Channel:][:selection.Channels], selection.Timepoints
	im.RGB = source.RGB && len(im.Channels) == len(source.Channels)
	if im.Warnings = nil; source.Palette != nil && !source.Labels {
		im.Warnings = []string{"the palette is left out; the values are its indices"}
	}
	for axis, fine := range source.FilledSpacing() {
		scale := level.Scale[axis]
		im.Spacing[axis] *= scale
		im.step[axis] = fine * scale
		im.start[axis] = source.FilledOrigin()[axis] + fine*(level.Offset[axis]+scale*float64(selection.Box.Min[axis]))
	}
	return im
}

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

// placement gives each axis's step, and the first voxel's position, in RAS+ space. Lengths with a unit are in
// millimetres. With no stated orientation, the axes are the stored ones.
func (im *image) placement() (axes [3][3]float64, origin [3]float64) {
	axes = [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	if im.Direction != nil {
		axes = *im.Direction
	}
	for axis := range axes {
		for i, component := range axes[axis] {
			origin[i] += component * im.millimetres(im.start[axis])
			axes[axis][i] = component * im.millimetres(im.step[axis])
		}
	}
	return axes, origin
}

// millimetres converts a step or start, unless it has no unit.
func (im *image) millimetres(length float64) float64 {
	if im.hasUnit() {
		return length / 1000
	}
	return length
}
