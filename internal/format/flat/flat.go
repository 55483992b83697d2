// Package flat reads an array that is laid out value after value in one or more files, compressed or not. It is the
// common body of NIfTI, NRRD, MetaImage, MRC and raw files, which differ in their headers alone.
package flat

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

const (
	// MaxParts is the most files that one array may be spread over.
	MaxParts = 1 << 20
	// maxBytes keeps every offset far from overflow.
	maxBytes = 1 << 56
	// chunkBytes weighs the cost of a read against the waste in a slice that crosses the planes, which uses one row of
	// each chunk.
	chunkBytes = 128 << 10
)

// Role is what an axis of the array means.
type Role uint8

// The roles. X, Y and Z appear at most once and in that order. Several axes may be Channel, or Time: they are
// numbered together, the first fastest.
const (
	X Role = iota
	Y
	Z
	Channel
	Time
)

var roleLimits = [...]struct {
	what string
	most int64
}{
	X: {"voxels along x", volume.MaxAxis}, Y: {"voxels along y", volume.MaxAxis}, Z: {"voxels along z", volume.MaxAxis},
	Channel: {"channels", volume.MaxChannels}, Time: {"time points", volume.MaxTimepoints},
}

// Axis is one dimension of the array.
type Axis struct {
	Role Role
	Size int64
}

// AtEnd is the Part.Skip of values that end where their file does.
const AtEnd = -1

// Part is a file that holds an equal share of the array.
type Part struct {
	File  store.Location
	Start int64 // where the encoded data starts in the file
	Skip  int64 // decoded bytes before the first value, or AtEnd
}

// Layout says where an array's values are.
type Layout struct {
	Axes      []Axis // fastest first
	BigEndian bool
	Encoding  Encoding
	Parts     []Part
	// Header is the file that describes the array. Formats whose header is never a file of its own leave it unset.
	Header store.Location
}

// Bytes is the size of the array, or an error if its shape is past the limits.
func (l Layout) Bytes(dtype volume.DType) (int64, error) {
	counts := [...]int64{1, 1, 1, 1, 1}
	bytes := int64(dtype.Size())
	for _, axis := range l.Axes {
		limit := roleLimits[axis.Role]
		if axis.Size < 1 || axis.Size > limit.most/counts[axis.Role] {
			return 0, fmt.Errorf("it declares %.0f %s; 1 to %d are supported",
				float64(axis.Size)*float64(counts[axis.Role]), limit.what, limit.most)
		}
		if axis.Size > maxBytes/bytes {
			return 0, fmt.Errorf("it declares more than %d PiB of voxels, which is the limit", maxBytes>>50)
		}
		counts[axis.Role] *= axis.Size
		bytes *= axis.Size
	}
	return bytes, nil
}

// Open gives a source for the array, after checking that its files are there and long enough. Info must have its
// DType; its levels, time points and, unless given, channels are filled in.
func Open(ctx context.Context, info *volume.Info, layout Layout) (volume.Source, error) {
	bytes, err := layout.Bytes(info.DType)
	if err != nil {
		return nil, err
	}
	if n := int64(len(layout.Parts)); n == 0 || bytes/int64(info.DType.Size())%n != 0 {
		return nil, fmt.Errorf("its voxels cannot be shared equally among its %d data files", n)
	}
	a := &array{header: layout.Header, info: info, axes: withSpatialAxes(layout.Axes), bigEndian: layout.BigEndian && layout.Encoding != Text}
	a.describe()
	info.Sequential = layout.Encoding != Raw
	if err := info.Validate(); err != nil {
		return nil, err
	}
	if a.data, err = openParts(ctx, layout, info.DType, bytes); err != nil {
		return nil, err
	}
	return a, nil
}

// withSpatialAxes adds those of x, y and z that are missing, each right after the one before it.
func withSpatialAxes(axes []Axis) []Axis {
	axes = slices.Clone(axes)
	at := -1
	for role := X; role <= Z; role++ {
		if found := indexOf(axes, role); found >= 0 {
			at = found
		} else {
			at++
			axes = slices.Insert(axes, at, Axis{role, 1})
		}
	}
	return axes
}

func indexOf(axes []Axis, role Role) int {
	return slices.IndexFunc(axes, func(axis Axis) bool { return axis.Role == role })
}

// count is the product of the sizes of the axes that have a role.
func count(axes []Axis, role Role) int {
	n := 1
	for _, axis := range axes {
		if axis.Role == role {
			n *= int(axis.Size)
		}
	}
	return n
}

// array is a source whose every chunk is one run of bytes: a band of rows, with any channels interleaved in them.
type array struct {
	header    store.Location
	info      *volume.Info
	axes      []Axis
	bigEndian bool
	data      *parts
	scratch   sync.Pool // of *[]byte, a chunk long
}

// rowAxes are the axes that vary within one row.
func (a *array) rowAxes() []Axis { return a.axes[:indexOf(a.axes, Y)] }

func (a *array) describe() {
	size := volume.Vec{count(a.axes, X), count(a.axes, Y), count(a.axes, Z)}
	row := a.rowAxes()
	chunk := volume.ChunkShape{Size: volume.Vec{size[0], 1, 1}, Channels: count(row, Channel), Timepoints: count(row, Time)}
	chunkVoxels := max(1, chunkBytes/(chunk.Channels*chunk.Timepoints*a.info.DType.Size()))
	// Powers of two line up with the bricks that are cut from the chunks.
	grow := func(axis int) {
		for chunk.Size[axis] < size[axis] && 2*chunk.Size.Count() <= chunkVoxels {
			chunk.Size[axis] = min(2*chunk.Size[axis], size[axis])
		}
	}
	if size[0] > chunkVoxels && row[len(row)-1].Role == X {
		chunk.Size[0] = 1
		grow(0)
	} else {
		grow(1)
		if chunk.Size[1] == size[1] && a.axes[len(row)+1].Role == Z {
			grow(2)
		}
	}
	a.info.Levels = []volume.Level{volume.NewLevel(size, [3]float64{1, 1, 1}, chunk)}
	a.info.Timepoints = count(a.axes, Time)
	if channels := count(a.axes, Channel); len(a.info.Channels) != channels {
		a.info.Channels = make([]volume.Channel, channels)
		a.info.RGB = a.info.RGB && (channels == 3 || channels == 4)
	}
}

func (a *array) Info() *volume.Info { return a.info }

// Files implements format.Spread.
func (a *array) Files() (files []store.Location) {
	for _, part := range a.data.list {
		files = append(files, part.File)
	}
	return files
}

// BorrowFrom implements volume.Borrower.
func (a *array) BorrowFrom(lender volume.Lender) {
	if a.data.pages != nil {
		a.data.pages.borrowFrom(lender)
	}
}

func (a *array) Close() error { return a.data.close() }

func (a *array) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	level, width := a.info.Levels[0], a.info.DType.Size()
	box := volume.Block(id.Index, level.Chunk.Size).Intersect(level.Bounds())
	first := [...]int{box.Min[0], box.Min[1], box.Min[2], id.Channel * level.Chunk.Channels, id.Time * level.Chunk.Timepoints}
	if id.Level != 0 || box.Empty() || first[Channel] >= len(a.info.Channels) || first[Time] >= a.info.Timepoints {
		return false, fmt.Errorf("%v is outside the volume", id)
	}
	voxels, stacks := box.Size().Count(), level.Chunk.Channels*level.Chunk.Timepoints
	stored := dst
	if stacks > 1 {
		buffer, _ := a.scratch.Get().(*[]byte)
		if buffer == nil {
			buffer = new(make([]byte, len(dst)))
		}
		defer a.scratch.Put(buffer)
		stored = *buffer
	}
	stored = stored[:voxels*stacks*width]
	if err := a.data.readAt(ctx, stored, offsetOf(a.axes, first)*int64(width)); err != nil {
		return false, err
	}
	if a.bigEndian {
		codec.SwapBytes(stored, stored, width)
	}
	if stacks > 1 {
		a.separate(dst, stored, box.Size())
	}
	return false, nil
}

// offsetOf is the number of values before the one at a position, which is indexed by Role.
func offsetOf(axes []Axis, position [5]int) int64 {
	offset, stride := int64(0), int64(1)
	for _, axis := range axes {
		offset += int64(position[axis.Role]) % axis.Size * stride
		position[axis.Role] /= int(axis.Size)
		stride *= axis.Size
	}
	return offset
}

// separate moves each interleaved channel and time point of a chunk's rows to its own block of dst.
func (a *array) separate(dst, stored []byte, size volume.Vec) {
	chunk, width, row := a.info.Levels[0].Chunk, a.info.DType.Size(), a.rowAxes()
	stacks := chunk.Channels * chunk.Timepoints
	stride := int(offsetOf(row, [5]int{X: 1})) * width
	for stack := range stacks {
		start := int(offsetOf(row, [5]int{Channel: stack % chunk.Channels, Time: stack / chunk.Channels}))
		for y := range size[1] * size[2] {
			to := dst[(stack*chunk.Size.Count()+y*size[0])*width:][:size[0]*width]
			format.Gather(to, stored[(start+y*size[0]*stacks)*width:], width, stride)
		}
	}
}
