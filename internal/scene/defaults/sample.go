package defaults

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"voxview/internal/base/parallel"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// What sampling one channel may cost, whatever the volume's size.
const (
	storedBudget    = 8 << 20   // voxels read
	generatedBudget = 300 << 10 // voxels computed
	blockVoxels     = 128 << 10 // small chunks are read together, up to about this
	chunkBudget     = 32 << 10  // chunks read for one box, which matters only where they are tiny
	fewestBlocks    = 5
	sampleCount     = 48 << 10
	parallelReads   = 16
)

// sample is one voxel: where it is at full resolution, its true value, and the edge filter's result there.
type sample struct {
	at          scene.Point
	value, edge float64
}

// plan chooses a stored level and the boxes to read of it: all of a region at the finest level that fits the budget,
// or else blocks scattered over the coarsest. Levels that are made on demand would read everything beneath them.
func plan(source volume.Source, region volume.Box, budget int) (level int, boxes []volume.Box, whole bool) {
	levels := source.Info().Levels
	count := func(size volume.Vec) float64 { return float64(size[0]) * float64(size[1]) * float64(size[2]) }
	for level < len(levels)-1 && count(levels[level].Covering(region).Size()) > float64(budget) {
		level++
	}
	bounds := levels[level].Covering(region)
	size := bounds.Size()
	block := levels[level].Chunk.Size.Min(size)
	for axis := 0; block.Count() < blockVoxels && block != size; axis = (axis + 1) % 3 {
		block[axis] = min(2*block[axis], size[axis])
	}
	grid := bounds.Blocks(block)
	if count(size) <= float64(budget) {
		for index := range grid.Cells() {
			boxes = append(boxes, volume.Block(index, block).Intersect(bounds))
		}
		return level, boxes, true
	}
	taken := map[volume.Vec]bool{}
	for i := range max(budget/block.Count(), fewestBlocks) {
		// Roberts' additive sequence covers a cube evenly for any count, starting at its centre.
		var index volume.Vec
		for axis, stride := range [3]float64{0.8191725134, 0.6710436067, 0.5497004779} {
			index[axis] = grid.Min[axis] + int(math.Mod(0.5+float64(i)*stride, 1)*float64(grid.Size()[axis]))
		}
		if !taken[index] {
			taken[index] = true
			boxes = append(boxes, middle(volume.Block(index, block).Intersect(bounds), budget))
		}
	}
	return level, boxes, false
}

// middle is a central part of a box with at most limit voxels.
func middle(box volume.Box, limit int) volume.Box {
	for box.Size().Count() > limit {
		size, longest := box.Size(), 0
		for axis := range size {
			if size[axis] > size[longest] {
				longest = axis
			}
		}
		box.Min[longest] += size[longest] / 4
		box.Max[longest] = box.Min[longest] + size[longest]/2
	}
	return box
}

// takeSamples reads a bounded part of a channel, the same every time. share divides the budget between channels.
func takeSamples(ctx context.Context, reader *voxels.Reader, region volume.Box, channel, time, share int) (*Measure, error) {
	budget := min(storedBudget, chunkBudget*reader.Info().Levels[0].Chunk.Size.Count())
	if _, generated := reader.Source().(volume.Generator); generated {
		budget = generatedBudget
	}
	level, boxes, whole := plan(reader.Source(), region, budget/min(share, 4))
	total := 0
	for _, box := range boxes {
		total += box.Size().Count()
	}
	blocks := make([]sampledBlock, len(boxes))
	err := parallel.Count(ctx, parallelReads, len(boxes), func(ctx context.Context, i int) error {
		info, box := reader.Info(), boxes[i]
		b := block{info: info, level: info.Levels[level], box: box, data: make([]byte, box.Size().Count()*info.DType.Size())}
		uniform, err := reader.Read(ctx, volume.Region{Level: level, Channel: channel, Time: time, Box: box}, b.data)
		if err != nil {
			return err
		}
		if !uniform {
			b.stride = info.DType.Size()
		}
		blocks[i] = b.sample(1+sampleCount*box.Size().Count()/total, uint64(i))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return newMeasure(blocks, whole), nil
}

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

func (b *block) sample(count int, seed uint64) sampledBlock {
	slope, intercept := b.info.Rescale()
	size, random := b.box.Size(), rand.New(rand.NewPCG(seed, 1))
	low, high := b.storedRange()
	result := sampledBlock{low: math.Inf(1), high: math.Inf(-1)}
	if low > high {
		return result
	}
	result.low, result.high = min(low*slope, high*slope)+intercept, max(low*slope, high*slope)+intercept
	count = min(count, size.Count())
	for i := range count {
		// One voxel from each of count equal runs, at random so that no stripe in the data lines up with the samples.
		from, to := i*size.Count()/count, (i+1)*size.Count()/count
		index := from + random.IntN(to-from)
		p := volume.Vec{index % size[0], index / size[0] % size[1], index / (size[0] * size[1])}
		s := sample{value: b.at(index)*slope + intercept}
		if !finite(s.value) {
			continue
		}
		if low < high {
			s.edge = b.sobel(p) * math.Abs(slope)
		}
		for axis := range p {
			s.at[axis] = float64(b.box.Min[axis]+p[axis])*b.level.Scale[axis] + b.level.Offset[axis]
		}
		result.samples = append(result.samples, s)
	}
	return result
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
