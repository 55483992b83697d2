package filter

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"voxview/internal/base/parallel"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

var errChanged = errors.New("the data changed while its components were being labelled")

// Measurement describes a result, over all its channels and time points.
type Measurement struct {
	// Voxels counts those in the set for a mask or components, and otherwise those with a finite value.
	Voxels int64
	// Min, Max and Mean are of the finite true values. Components have none.
	Min, Max, Mean float64
	// Histogram has equal bins from Min to Max, if the chain ends with one.
	Histogram []int64
	// Stacks lists the components, if the chain ends with those. Largest is the voxels of the largest of all Count.
	Stacks         []Stack
	Count, Largest int64

	info *volume.Info
	mask bool
}

func (m *Measurement) String() string {
	switch {
	case m.Count == 1:
		return fmt.Sprintf("1 component with %d voxels", m.Voxels)
	case m.Stacks != nil:
		return fmt.Sprintf("%d components with %d voxels; the largest has %d", m.Count, m.Voxels, m.Largest)
	case m.mask:
		return fmt.Sprintf("%d voxels, %.3g%% of all", m.Voxels, 100*m.Mean)
	}
	return fmt.Sprintf("%d voxels from %.6g to %.6g, with a mean of %.6g", m.Voxels, m.Min, m.Max, m.Mean)
}

// Stack is the components of one channel and time point of the input.
type Stack struct {
	Channel, Time int
	Components    []Component
}

// Measure computes the whole result, and keeps only what describes it. Progress is told by one goroutine at a time.
func (r *Result) Measure(ctx context.Context, progress func(done, total int64)) (*Measurement, error) {
	m, chain := &Measurement{info: &r.info, mask: r.intake.chain.Masks()}, r.intake.chain
	stacks := volume.Box{Max: volume.Vec{len(r.info.Channels), r.info.Timepoints, 1}}
	total := float64(r.info.Size()[0]) * float64(r.info.Size()[1]) * float64(r.info.Size()[2]) * float64(stacks.Size().Count())
	if total > MaxVoxels {
		return nil, ErrTooLarge
	}
	if chain.Bins() > 0 {
		total *= 2
	}
	var telling sync.Mutex
	var done int64
	tell := func(voxels int) {
		telling.Lock()
		defer telling.Unlock()
		if done += int64(voxels); progress != nil && ctx.Err() == nil {
			progress(done, int64(total))
		}
	}
	if chain.Labels() {
		for stack := range stacks.Cells() {
			found, err := r.Components(ctx, stack[0], stack[1], tell)
			if err != nil {
				return nil, err
			}
			from := r.inInput(volume.Region{Channel: stack[0], Time: stack[1]})
			m.Stacks, m.Count = append(m.Stacks, Stack{from.Channel, from.Time, found}), m.Count+int64(len(found))
			for i := range found {
				m.Voxels, m.Largest = m.Voxels+found[i].Voxels, max(m.Largest, found[i].Voxels)
			}
		}
		return m, nil
	}
	if err := r.summarise(ctx, m, stacks, tell); err != nil || chain.Bins() == 0 {
		return m, err
	}
	return m, r.bin(ctx, m, stacks, tell)
}

// MaxVoxels is the most that one job takes on.
const MaxVoxels = 1 << 50

// ErrTooLarge refuses a job of over MaxVoxels.
var ErrTooLarge = errors.New("that is over 10^15 voxels; take a smaller region")

// eachPiece passes the true values of every piece to use, concurrently.
func (r *Result) eachPiece(ctx context.Context, stacks volume.Box, tell func(int), use func([]float32)) error {
	values := newIntake(nil, &r.info, true)
	for stack := range stacks.Cells() {
		pieces := r.allPieces(volume.Region{Channel: stack[0], Time: stack[1]})
		err := parallel.Each(ctx, r.Workers(), pieces, func(ctx context.Context, region volume.Region) error {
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
			use(block.Values[float32](floats.Bytes))
			tell(count)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func isFinite(value float32) bool { return math.Float32bits(value)&0x7fffffff < 0x7f800000 }

func (r *Result) summarise(ctx context.Context, m *Measurement, stacks volume.Box, tell func(int)) error {
	var mutex sync.Mutex
	var sum float64
	m.Min, m.Max = math.Inf(1), math.Inf(-1)
	err := r.eachPiece(ctx, stacks, tell, func(values []float32) {
		low, high, partial, count := summary(values)
		mutex.Lock()
		defer mutex.Unlock()
		m.Min, m.Max, m.Voxels, sum = min(m.Min, float64(low)), max(m.Max, float64(high)), m.Voxels+int64(count), sum+partial
	})
	if m.Voxels == 0 {
		m.Min, m.Max = 0, 0
	} else {
		m.Mean = sum / float64(m.Voxels)
	}
	if m.mask {
		m.Voxels = int64(sum)
	}
	return err
}

// summary is that of the finite values.
func summary(values []float32) (low, high float32, sum float64, count int) {
	low, high, count = float32(math.Inf(1)), float32(math.Inf(-1)), len(values)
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

func (r *Result) bin(ctx context.Context, m *Measurement, stacks volume.Box, tell func(int)) error {
	bins := r.intake.chain.Bins()
	m.Histogram = make([]int64, bins)
	scale := 0.0
	if m.Max > m.Min {
		scale = float64(bins) / (m.Max - m.Min)
	}
	return r.eachPiece(ctx, stacks, tell, func(values []float32) {
		counts := make([]int64, bins)
		for _, value := range values {
			if isFinite(value) {
				counts[min(max(int((float64(value)-m.Min)*scale), 0), bins-1)]++
			}
		}
		for bin, count := range counts {
			atomic.AddInt64(&m.Histogram[bin], count)
		}
	})
}

// WriteCSV writes a row for each component or bin, or else one row that sums the result up.
func (m *Measurement) WriteCSV(to io.Writer) error {
	out := csv.NewWriter(to)
	row := func(numbers ...float64) {
		fields := make([]string, len(numbers))
		for i, number := range numbers {
			fields[i] = strconv.FormatFloat(number, 'f', -1, 64)
		}
		_ = out.Write(fields) // Error reports the first failure
	}
	switch {
	case m.Stacks != nil:
		header := []string{"channel", "time", "label", "voxels", "x", "y", "z", "x0", "x1", "y0", "y1", "z0", "z1"}
		spacing, physical := m.info.Spacing, m.info.HasUnit == [3]bool{true, true, true}
		if physical {
			header = append(header, "volume_um3")
		}
		_ = out.Write(header)
		for _, stack := range m.Stacks {
			for i, c := range stack.Components {
				centre, box := c.Centre(), c.Box()
				numbers := slices.Concat([]float64{float64(stack.Channel), float64(stack.Time), float64(i + 1), float64(c.Voxels)}, centre[:])
				for axis := range 3 {
					numbers = append(numbers, float64(box.Min[axis]), float64(box.Max[axis]))
				}
				if physical {
					numbers = append(numbers, float64(c.Voxels)*spacing[0]*spacing[1]*spacing[2])
				}
				row(numbers...)
			}
		}
	case m.Histogram != nil:
		_ = out.Write([]string{"from", "to", "voxels"})
		edge := func(bin int) float64 { return m.Min + (m.Max-m.Min)*float64(bin)/float64(len(m.Histogram)) }
		for bin, count := range m.Histogram {
			row(edge(bin), edge(bin+1), float64(count))
		}
	default:
		_ = out.Write([]string{"voxels", "min", "max", "mean"})
		row(float64(m.Voxels), m.Min, m.Max, m.Mean)
	}
	out.Flush()
	return out.Error()
}
