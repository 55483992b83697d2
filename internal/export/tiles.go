package export

import (
	"context"
	"io"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"voxview/internal/block"
	"voxview/internal/volume"
	"voxview/internal/voxels"
)

const (
	tileBytes  = 8 << 20
	maxWorkers = 16
)

// tileWriter puts a selection's voxels in their places in a file that is already zero throughout.
type tileWriter struct {
	out       io.WriterAt
	reader    *voxels.Reader
	selection Selection
	image     *image
	layout    layout
	progress  func(done, total int64)

	mutex sync.Mutex
	done  int64
}

// tileSize is whole chunks, as wide as possible so that writes are long, or a part of a chunk that is too large.
func tileSize(level volume.Level, box volume.Box, maxValues int) volume.Vec {
	size := level.Chunk.Size.Min(level.Size)
	for axis := 2; axis >= 0; axis-- {
		for size.Count() > maxValues && size[axis] > 1 {
			size[axis] = (size[axis] + 1) / 2
		}
	}
	for axis := range 3 {
		for size[axis] < box.Max[axis] && 2*size.Count() <= maxValues {
			size[axis] *= 2
		}
	}
	return size
}

func (w *tileWriter) writeAll(ctx context.Context) error {
	s := w.selection
	level := w.reader.Info().Levels[s.Level]
	size := tileSize(level, s.Box, tileBytes/w.image.DType.Size())
	buffers := sync.Pool{New: func() any {
		return new(make([]byte, size.Min(s.Box.Size()).Count()*w.image.DType.Size()))
	}}
	w.progress(0, w.image.dataBytes())
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0)+1, maxWorkers))
	for region := range w.tiles(size, volume.Vec{level.Chunk.Channels, level.Chunk.Timepoints, 1}) {
		if groupCtx.Err() != nil {
			break
		}
		group.Go(func() error {
			buffer := buffers.Get().(*[]byte)
			defer buffers.Put(buffer)
			return w.write(groupCtx, region, *buffer)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// tiles keeps the channels and time points that share chunks next to each other.
func (w *tileWriter) tiles(size, stacksPerChunk volume.Vec) func(func(volume.Region) bool) {
	s := w.selection
	stacks := volume.Box{Min: volume.Vec{s.Channel, s.Time, 0}, Max: volume.Vec{s.Channel + s.Channels, s.Time + s.Timepoints, 1}}
	return func(yield func(volume.Region) bool) {
		for run := range stacks.Blocks(stacksPerChunk).Cells() {
			for index := range s.Box.Blocks(size).Cells() {
				box := volume.Block(index, size).Intersect(s.Box)
				for stack := range volume.Block(run, stacksPerChunk).Intersect(stacks).Cells() {
					if !yield(volume.Region{Level: s.Level, Channel: stack[0], Time: stack[1], Box: box}) {
						return
					}
				}
			}
		}
	}
}

func (w *tileWriter) write(ctx context.Context, region volume.Region, buffer []byte) error {
	stored, width := w.reader.Info().DType, w.image.DType.Size()
	data := buffer[:region.Box.Size().Count()*width]
	uniform, err := w.reader.Read(ctx, region, data)
	if err != nil {
		return err
	}
	if isZero := uniform && slices.Max(data[:stored.Size()]) == 0; !isZero {
		if uniform {
			block.Repeat(data, stored.Size())
		}
		if stored == volume.Float16 && w.image.DType == volume.Float32 {
			widenHalves(data)
		}
		if err := w.place(region, data); err != nil {
			return err
		}
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.done += int64(len(data))
	w.progress(w.done, w.image.dataBytes())
	return nil
}

// widenHalves turns the half-precision numbers in the first half of data into single-precision ones.
func widenHalves(data []byte) {
	halves, singles := block.Values[uint16](data), block.Values[float32](data)
	for i := len(singles) - 1; i >= 0; i-- {
		singles[i] = volume.HalfToFloat(halves[i])
	}
}

// place writes a tile in as few runs as its shape allows.
func (w *tileWriter) place(region volume.Region, data []byte) error {
	s, width := w.selection, w.image.DType.Size()
	channel, time := region.Channel-s.Channel, region.Time-s.Time
	stack := time*s.Channels + channel
	if w.layout.channelsLast {
		stack = channel*s.Timepoints + time
	}
	whole, size, starts, run := s.Box.Size(), region.Box.Size(), region.Box, width
	for axis := range 3 {
		run *= size[axis]
		starts.Max[axis] = starts.Min[axis] + 1
		if size[axis] != whole[axis] {
			break
		}
	}
	for start := range starts.Cells() {
		offset := len(w.layout.header) + (stack*whole.Count()+whole.Index(start.Sub(s.Box.Min)))*width
		if _, err := w.out.WriteAt(data[:run], int64(offset)); err != nil {
			return err
		}
		data = data[run:]
	}
	return nil
}
