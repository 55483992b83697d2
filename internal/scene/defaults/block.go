package defaults

import (
	"math"
	"math/rand/v2"
	"slices"

	"voxview/internal/volume"
)

// block is a box of stored values.
type block struct {
	info  *volume.Info
	level volume.Level
	box   volume.Box
	data  []byte
	// stride is the bytes from one voxel to the next: 0 where all are the same.
	stride int
}

// sampledBlock holds a block's samples, and the range of all its voxels, which keeps a few bright spots from being
// overlooked.
type sampledBlock struct {
	samples   []sample
	low, high float64
}

// sample takes one voxel from each of count equal runs, at random so that no stripe in the data lines up with them.
func (b *block) sample(count int, seed uint64) sampledBlock {
	result := sampledBlock{low: math.Inf(1), high: math.Inf(-1)}
	if low, high := b.storedRange(); low <= high {
		result.low = min(b.rescaled(low), b.rescaled(high))
		result.high = max(b.rescaled(low), b.rescaled(high))
	}
	size, random := b.box.Size(), rand.New(rand.NewPCG(seed, 1))
	count = min(count, size.Count())
	for i := range count {
		from, to := i*size.Count()/count, (i+1)*size.Count()/count
		index := from + random.IntN(to-from)
		p := volume.Vec{index % size[0], index / size[0] % size[1], index / (size[0] * size[1])}
		value := b.rescaled(b.at(index))
		if value > math.MaxFloat32 {
			value = math.Inf(1) // kept, since it would be drawn brightest; NaN and -Inf are drawn as nothing
		} else if !finite(value) {
			continue
		}
		result.samples = append(result.samples, b.describe(p, value))
	}
	return result
}

// describe makes the sample for a voxel of the block.
func (b *block) describe(p volume.Vec, value float64) sample {
	const borderShare = 0.08
	s := sample{value: value, adjacent: value, distant: value, brightestNeighbour: value}
	for axis, size := range b.info.Size() {
		s.at[axis] = float64(b.box.Min[axis]+p[axis])*b.level.Scale[axis] + b.level.Offset[axis]
		along := (s.at[axis] + 0.5) / float64(size)
		if size >= minThickness && (along < borderShare || along > 1-borderShare) {
			s.atBorder = true
		}
	}
	if b.stride == 0 {
		return s
	}
	slope, _ := b.info.Rescale()
	s.edge = b.sobel(p) * math.Abs(slope)
	s.brightestNeighbour = b.brightestNeighbour(p)
	size := b.box.Size()
	longest := slices.Index(size[:], slices.Max(size[:]))
	s.adjacent = b.along(p, longest, 1)
	s.distant = b.along(p, longest, min(max(size[longest]/8, 3), 64))
	return s
}

// along is the true value some steps from p along an axis, towards the block's middle.
func (b *block) along(p volume.Vec, axis, steps int) float64 {
	size := b.box.Size()
	if p[axis] >= size[axis]/2 {
		steps = -steps
	}
	p[axis] = min(max(p[axis]+steps, 0), size[axis]-1)
	return b.rescaled(b.at(size.Index(p)))
}

// brightestNeighbour looks only within p's plane, since a camera's hot pixel is hot in every plane of a stack.
func (b *block) brightestNeighbour(p volume.Vec) float64 {
	size, brightest := b.box.Size(), math.Inf(-1)
	for _, step := range []volume.Vec{{-1, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0, 1, 0}} {
		neighbour := p.Add(step)
		if !(volume.Box{Max: size}).Contains(neighbour) {
			continue
		}
		if value := b.rescaled(b.at(size.Index(neighbour))); value > brightest { // false for NaN
			brightest = value
		}
	}
	return brightest
}

func (b *block) rescaled(stored float64) float64 {
	slope, intercept := b.info.Rescale()
	return stored*slope + intercept
}

func (b *block) at(index int) float64 { return b.info.DType.Value(b.data[index*b.stride:]) }

func (b *block) storedRange() (low, high float64) {
	count := b.box.Size().Count()
	if b.stride == 0 {
		count = 1
	}
	if b.info.DType == volume.Uint8 {
		return float64(slices.Min(b.data[:count])), float64(slices.Max(b.data[:count]))
	}
	low, high = math.Inf(1), math.Inf(-1)
	for i := range count {
		if v := b.at(i); (v < low || v > high) && finite(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return low, high
}

// sobel is the edge filter's result at p, with the block's border voxels repeated.
func (b *block) sobel(p volume.Vec) float64 {
	size, smooth := b.box.Size(), [3]float64{1, 2, 1}
	var gx, gy, gz float64
	for k := range 3 {
		for j := range 3 {
			row := (min(max(p[2]+k-1, 0), size[2]-1)*size[1] + min(max(p[1]+j-1, 0), size[1]-1)) * size[0]
			left, centre, right := b.at(row+max(p[0]-1, 0)), b.at(row+p[0]), b.at(row+min(p[0]+1, size[0]-1))
			sum := left + 2*centre + right
			gx += (right - left) * smooth[j] * smooth[k]
			gy += sum * float64(j-1) * smooth[k]
			gz += sum * float64(k-1) * smooth[j]
		}
	}
	return math.Sqrt(gx*gx+gy*gy+gz*gz) / 32
}

// finite holds for values that a device's single precision can work with.
func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat32 }
