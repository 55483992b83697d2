package volume

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// Limits on what a dataset may declare. Info.Validate refuses anything past them.
const (
	MaxAxis       = 1 << 24 // voxels along one axis
	MaxChannels   = 1 << 16
	MaxTimepoints = 1 << 24
	MaxLevels     = 32
	MaxChunkBytes = 2 << 30 // one decoded chunk
)

// Info describes a volume. It does not change once a Source has returned it.
type Info struct {
	Format string // "ome-zarr", "nifti", ...
	Name   string // short, for a window title
	DType  DType

	Levels     []Level   // finest first
	Channels   []Channel // at least one
	Timepoints int       // at least one

	// RGB says that the channels are the red, green, blue and perhaps alpha of one picture.
	RGB bool
	// Labels says that values are object ids, which must never be averaged or interpolated.
	Labels bool
	// Palette, if set, colours the values of the only channel. It has two colours at least.
	Palette *Palette `json:",omitempty"`

	// Spacing is the distance between level-0 voxel centres: in micrometres on the axes where HasUnit is set, else in
	// the file's own unnamed unit. Zero means not stated.
	Spacing [3]float64
	HasUnit [3]bool

	// Direction holds, for each stored axis, the unit vector it runs along in patient space (RAS+: x to the right, y to
	// the front, z up). It is nil when the file states no orientation.
	Direction *[3][3]float64
	// Origin is where the first voxel's centre lies, measured along each stored axis in the unit of FilledSpacing. It is nil
	// when the file states no position.
	Origin *[3]float64 `json:",omitempty"`
	// TimeStep is the time from one time point to the next, in seconds. Zero means not stated.
	TimeStep float64 `json:",omitempty"`

	// Slope and Intercept turn a stored value into a true one. A zero Slope means that there is no rescaling.
	Slope, Intercept float64
	// ValueUnit names the unit of true values, such as "HU"; it may be empty.
	ValueUnit string

	// Look is how the volume asks to be shown, if it does.
	Look Look

	// Remote says that reads mostly wait for a network, so that store.RequestsInFlight of them should run at once.
	Remote bool
	// Sequential says that chunks are quick to read only in their order, as those of one compressed stream are.
	Sequential bool

	// Warnings are what the user must be told about a dataset that opens all the same, such as unevenly spaced slices.
	Warnings []string
}

// Look is a volume's own suggestion for its first picture. Zero fields leave the choice to the viewer.
type Look struct {
	Mode     string // "dvr", "mip", "iso" or "slice"
	Colormap string
	Opacity  float64
}

// Level is one resolution of the volume.
type Level struct {
	Size Vec
	// Scale is the size of this level's voxel in level-0 voxels, and Offset the centre of its first voxel in level-0
	// coordinates, where voxel centres lie at whole numbers.
	Scale, Offset [3]float64
	Chunk         ChunkShape
}

// NewLevel describes a level whose voxels each cover scale level-0 voxels, starting at the volume's corner.
func NewLevel(size Vec, scale [3]float64, chunk ChunkShape) Level {
	level := Level{Size: size, Scale: scale, Chunk: chunk}
	for axis, s := range scale {
		level.Offset[axis] = (s - 1) / 2
	}
	return level
}

// Bounds is the box of all the level's voxels.
func (l Level) Bounds() Box { return Box{Max: l.Size} }

// VoxelAt is the level's voxel that holds the centre of one of level 0. It may lie outside the level.
func (l Level) VoxelAt(voxel Vec) Vec {
	for axis, at := range voxel {
		voxel[axis] = int(math.Floor((float64(at)-l.Offset[axis])/l.Scale[axis] + 0.5))
	}
	return voxel
}

// Covering is the level's voxels that overlap a box of level 0, or the nearest ones if none does.
func (l Level) Covering(box Box) Box {
	const slack = 1e-6 // scales come from decimal text
	for axis, scale := range l.Scale {
		place := func(edge int) float64 { return (float64(edge)-0.5-l.Offset[axis])/scale + 0.5 }
		box.Min[axis] = min(max(int(math.Floor(place(box.Min[axis])+slack)), 0), l.Size[axis]-1)
		box.Max[axis] = min(max(int(math.Ceil(place(box.Max[axis])-slack)), box.Min[axis]+1), l.Size[axis])
	}
	return box
}

// ChunkShape is the unit in which a level is read: a block of voxels for a run of channels and time points.
type ChunkShape struct {
	Size                 Vec
	Channels, Timepoints int
}

// Values is the number of values in one chunk.
func (c ChunkShape) Values() int { return c.Size.Count() * c.Channels * c.Timepoints }

// Stacks is the chunk's extent in a grid whose x is the channel and whose y is the time point.
func (c ChunkShape) Stacks() Vec { return Vec{c.Channels, c.Timepoints, 1} }

// Channel is what the file says about one channel. Every field may be unset.
type Channel struct {
	Name   string
	Color  *[3]uint8
	Window *[2]float64 // contrast range in true values
	Hidden bool
}

// Size is the full-resolution size.
func (i *Info) Size() Vec { return i.Levels[0].Size }

// ChunkBytes is the size of one decoded chunk of a level.
func (i *Info) ChunkBytes(level int) int { return i.Levels[level].Chunk.Values() * i.DType.Size() }

// Bytes is what a box of this size takes over all channels and time points. It can be past the range of an integer.
func (i *Info) Bytes(size Vec) float64 {
	return float64(size[0]) * float64(size[1]) * float64(size[2]) * float64(len(i.Channels)*i.Timepoints*i.DType.Size())
}

// Rescale is the slope and intercept from stored to true values; 1 and 0 where the file has none.
func (i *Info) Rescale() (slope, intercept float64) {
	if i.Slope == 0 {
		return 1, 0
	}
	return i.Slope, i.Intercept
}

// FilledSpacing is Spacing with a length on every axis, in proportion to VoxelShape. It is in micrometres if any axis
// HasUnit.
func (i *Info) FilledSpacing() [3]float64 {
	spacing, shape, shortest := i.Spacing, i.VoxelShape(), 1.0
	for axis := range spacing {
		if i.statesSpacing(axis) {
			shortest = spacing[axis] / shape[axis]
		}
	}
	for axis := range spacing {
		if !i.statesSpacing(axis) {
			spacing[axis] = shortest
		}
	}
	return spacing
}

// FilledOrigin is Origin, or zero if that is not stated.
func (i *Info) FilledOrigin() [3]float64 { return *cmp.Or(i.Origin, &[3]float64{}) }

func (i *Info) statesSpacing(axis int) bool {
	return i.Spacing[axis] > 0 && i.HasUnit[axis] == (i.HasUnit != [3]bool{})
}

// VoxelShape is the extent of a level-0 voxel, scaled so that its shortest edge is 1. An axis with no stated spacing,
// or with no unit where others have one, is as long as the shortest stated one.
func (i *Info) VoxelShape() [3]float64 {
	shortest := math.Inf(1)
	for axis, s := range i.Spacing {
		if i.statesSpacing(axis) {
			shortest = min(shortest, s)
		}
	}
	shape := [3]float64{1, 1, 1}
	for axis, s := range i.Spacing {
		if i.statesSpacing(axis) {
			shape[axis] = s / shortest
		}
	}
	return shape
}

// Validate refuses a description that is incomplete or past the limits.
func (i *Info) Validate() error {
	switch {
	case i.DType < Uint8 || i.DType > Bool:
		return errors.New("it has no voxel type")
	case len(i.Levels) < 1 || len(i.Levels) > MaxLevels:
		return fmt.Errorf("it has %d resolution levels; 1 to %d are supported", len(i.Levels), MaxLevels)
	case len(i.Channels) < 1 || len(i.Channels) > MaxChannels:
		return fmt.Errorf("it has %d channels; 1 to %d are supported", len(i.Channels), MaxChannels)
	case i.Timepoints < 1 || i.Timepoints > MaxTimepoints:
		return fmt.Errorf("it has %d time points; 1 to %d are supported", i.Timepoints, MaxTimepoints)
	case !finite(i.Slope) || !finite(i.Intercept):
		return fmt.Errorf("its rescale slope %g and intercept %g are not both finite", i.Slope, i.Intercept)
	}
	for _, s := range i.Spacing {
		if s < 0 || !finite(s) {
			return fmt.Errorf("its voxel spacing %v is not a length", i.Spacing)
		}
	}
	for n, level := range i.Levels {
		if err := level.validate(i.DType); err != nil {
			return fmt.Errorf("level %d: %w", n, err)
		}
	}
	return nil
}

func (l Level) validate(dtype DType) error {
	bytes := float64(dtype.Size()) * float64(l.Chunk.Channels) * float64(l.Chunk.Timepoints)
	for axis := range 3 {
		switch {
		case l.Size[axis] < 1 || l.Size[axis] > MaxAxis:
			return fmt.Errorf("its size is %v; each axis must have 1 to %d voxels", l.Size, MaxAxis)
		case l.Chunk.Size[axis] < 1 || l.Chunk.Channels < 1 || l.Chunk.Timepoints < 1:
			return fmt.Errorf("its chunks of %v are empty", l.Chunk.Size)
		case l.Scale[axis] <= 0 || !finite(l.Scale[axis]) || !finite(l.Offset[axis]):
			return fmt.Errorf("its scale %v and offset %v do not place it in space", l.Scale, l.Offset)
		}
		bytes *= float64(l.Chunk.Size[axis])
	}
	if bytes > MaxChunkBytes {
		return fmt.Errorf("a chunk of %v takes %.3g bytes; the limit is %d", l.Chunk.Size, bytes, MaxChunkBytes)
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
