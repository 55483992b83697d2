package filter

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"voxview/internal/base/parallel"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Measurement describes a result, over all its channels and time points.
type Measurement struct {
	// Voxels counts those in the set for a mask or components, and otherwise those with a finite value.
	Voxels int64
	// Min, Max and Mean are of the finite true values. Components have none.
	Min, Max, Mean float64
	// Histogram has equal bins from Min to Max, if the chain ends with one.
	Histogram []int64
	// If the chain ends with components, Count is their number and Largest the voxels of the largest. Sizes counts those
	// with 1 voxel, 2 or 3, 4 to 7 and so on, up to the largest.
	Count, Largest int64
	Sizes          []int64
	// LabelOffset is added to the components' numbers in the table, where they have been written after other labels.
	LabelOffset int64

	// stacks is set only for components.
	stacks []countedStack
	info   *volume.Info
	mask   bool
}

func (m *Measurement) String() string {
	switch {
	case m.Count == 1:
		return fmt.Sprintf("1 component with %d voxels", m.Voxels)
	case m.stacks != nil:
		return fmt.Sprintf("%d components with %d voxels; the largest has %d", m.Count, m.Voxels, m.Largest)
	case m.mask:
		return fmt.Sprintf("%d voxels, %.3g%% of all", m.Voxels, 100*m.Mean)
	}
	digits := digitsFor(m.Min, m.Max)
	return fmt.Sprintf("%d voxels from %.*g to %.*g, with a mean of %.*g", m.Voxels, digits, m.Min, digits, m.Max, digits, m.Mean)
}

// digitsFor is six significant digits, or as many as it takes to give three to the difference between two values.
func digitsFor(low, high float64) int {
	if low == high {
		return 6
	}
	shared := math.Log10(max(math.Abs(low), math.Abs(high)) / (high - low))
	return int(min(max(math.Ceil(shared)+3, 6), 17))
}

// countedStack is the components of one channel and time point of the input.
type countedStack struct {
	channel, time int
	census        *census
}

// Measure computes the whole result, and keeps only what describes it. Progress is called by one goroutine at a time.
func (r *Result) Measure(ctx context.Context, progress func(done, total int64)) (*Measurement, error) {
	if err := r.CheckWork(); err != nil {
		return nil, err
	}
	m := &Measurement{info: &r.info, mask: r.chain.Masks()}
	stacks := volume.Box{Max: volume.Vec{len(r.info.Channels), r.info.Timepoints, 1}}
	total := int64(r.info.Size().Count() * stacks.Size().Count())
	if r.chain.Bins() > 0 {
		total *= 2 // the range takes one pass, and the bins another
	}
	var mutex sync.Mutex
	var done int64
	advance := func(voxels int) {
		mutex.Lock()
		defer mutex.Unlock()
		done += int64(voxels)
		if progress != nil && ctx.Err() == nil {
			progress(done, total)
		}
	}
	advance(0)
	if r.chain.Labels() {
		if err := r.countComponents(ctx, m, stacks, advance); err != nil {
			return nil, err
		}
		return m, nil
	}
	if err := r.summarise(ctx, m, stacks, advance); err != nil || r.chain.Bins() == 0 {
		return m, err
	}
	return m, r.bin(ctx, m, stacks, advance)
}

func (r *Result) countComponents(ctx context.Context, m *Measurement, stacks volume.Box, advance func(int)) error {
	var sizes [64]int64
	for stack := range stacks.Cells() {
		c, err := r.censusOf(ctx, stack[0], stack[1], advance)
		if err != nil {
			return err
		}
		from := r.inInput(volume.Region{Channel: stack[0], Time: stack[1]})
		m.stacks = append(m.stacks, countedStack{from.Channel, from.Time, c})
		m.Count += c.totals.count
		m.Voxels += c.totals.voxels
		m.Largest = max(m.Largest, c.totals.largest)
		for class, count := range c.totals.sizes {
			sizes[class] += count
		}
	}
	m.Sizes = sizes[:bits.Len64(uint64(m.Largest))]
	return nil
}

// MaxVoxels is the limit of one job.
const MaxVoxels = 1 << 50

// ErrTooLarge refuses a job of over MaxVoxels.
var ErrTooLarge = errors.New("that is over 10^15 voxels; take a smaller region")

// eachPiece passes the true values of every piece, less a baseline, to use, concurrently.
func (r *Result) eachPiece(ctx context.Context, stacks volume.Box, advance func(int), use func(values []float32, baseline float64)) error {
	for stack := range stacks.Cells() {
		whole := volume.Region{Channel: stack[0], Time: stack[1]}
		baseline := r.resultBaseline(whole)
		values := newConverter(nil, &r.info, true).less(baseline)
		err := parallel.Each(ctx, r.Workers(), r.allPieces(whole), func(ctx context.Context, region volume.Region) error {
			count := region.Box.Size().Count()
			stored := codec.GetBuffer(count * r.info.DType.Size())
			defer stored.Release()
			if err := r.readValues(ctx, region, block.Block{Data: stored.Bytes, Box: region.Box, Width: r.info.DType.Size()}); err != nil {
				return err
			}
			floats := stored
			if r.info.DType != volume.Float32 {
				floats = codec.GetBuffer(4 * count)
				defer floats.Release()
			}
			values.load(block.Values[float32](floats.Bytes), stored.Bytes)
			use(block.Values[float32](floats.Bytes), baseline)
			advance(count)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func isFinite(value float32) bool { return math.Float32bits(value)&0x7fffffff < 0x7f800000 }

func (r *Result) summarise(ctx context.Context, m *Measurement, stacks volume.Box, advance func(int)) error {
	var mutex sync.Mutex
	// The sums are kept apart by baseline, which would swamp them.
	sums, counts := map[float64]float64{}, map[float64]int64{}
	m.Min, m.Max = math.Inf(1), math.Inf(-1)
	err := r.eachPiece(ctx, stacks, advance, func(values []float32, baseline float64) {
		low, high, partial, count := summary(values)
		mutex.Lock()
		defer mutex.Unlock()
		m.Min, m.Max = min(m.Min, float64(low)+baseline), max(m.Max, float64(high)+baseline)
		m.Voxels += int64(count)
		sums[baseline] += partial
		counts[baseline] += int64(count)
	})
	if m.Voxels == 0 {
		m.Min, m.Max = 0, 0
		return err
	}
	for _, baseline := range slices.Sorted(maps.Keys(sums)) {
		share := float64(counts[baseline]) / float64(m.Voxels)
		m.Mean += sums[baseline]/float64(m.Voxels) + share*baseline
	}
	if m.mask {
		m.Voxels = int64(sums[0])
	}
	return err
}

// summary is that of the finite values.
func summary(values []float32) (low, high float32, sum float64, count int) {
	low, high = float32(math.Inf(1)), float32(math.Inf(-1))
	count = len(values)
	for _, value := range values {
		// Once the range has settled this branch is predictable, which makes it quicker than min and max.
		if !(value >= low && value <= high) {
			if !isFinite(value) {
				count--
				continue
			}
			low, high = min(low, value), max(high, value)
		}
		sum += float64(value)
	}
	return low, high, sum, count
}

func (r *Result) bin(ctx context.Context, m *Measurement, stacks volume.Box, advance func(int)) error {
	bins := r.converter.chain.Bins()
	m.Histogram = make([]int64, bins)
	scale := 0.0
	if m.Max > m.Min {
		scale = float64(bins) / (m.Max - m.Min)
	}
	return r.eachPiece(ctx, stacks, advance, func(values []float32, baseline float64) {
		lowest := m.Min - baseline
		counts := make([]int64, bins)
		for _, value := range values {
			if isFinite(value) {
				counts[min(max(int((float64(value)-lowest)*scale), 0), bins-1)]++
			}
		}
		for bin, count := range counts {
			atomic.AddInt64(&m.Histogram[bin], count)
		}
	})
}
