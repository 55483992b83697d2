package export

import (
	"context"
	"io"
	"slices"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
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

func (w *tileWriter) writeAll(ctx context.Context) error {
	w.progress(0, w.image.dataBytes())
	return parallel.Each(ctx, min(parallel.Cores+1, maxWorkers), w.tiles, w.write)
}

// tiles keeps the channels and time points that share chunks next to each other.
func (w *tileWriter) tiles(yield func(volume.Region) bool) {
	s, chunk := w.selection, w.reader.Info().Levels[w.selection.Level].Chunk
	stacks := volume.Box{Min: volume.Vec{s.Channel, s.Time, 0}, Max: volume.Vec{s.Channel + s.Channels, s.Time + s.Timepoints, 1}}
	for run := range stacks.Blocks(chunk.Stacks()).Cells() {
		for box := range w.reader.Pieces(s.Level, s.Box, tileBytes/w.image.DType.Size()) {
			for stack := range volume.Block(run, chunk.Stacks()).Intersect(stacks).Cells() {
				if !yield(volume.Region{Level: s.Level, Channel: stack[0], Time: stack[1], Box: box}) {
					return
				}
			}
		}
	}
}

func (w *tileWriter) write(ctx context.Context, region volume.Region) error {
	stored, width := w.reader.Info().DType, w.image.DType.Size()
	buffer := codec.GetBuffer(region.Box.Size().Count() * width)
	defer buffer.Release()
	data := buffer.Bytes
	uniform, err := w.reader.Read(ctx, region, data)
	if err != nil {
		return err
	}
	isZero := uniform && slices.Max(data[:stored.Size()]) == 0
	if !isZero {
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
	start := len(w.layout.header) + stack*s.Box.Size().Count()*width
	for offset, length := range (block.Block{Box: s.Box, Width: width}).Runs(region.Box) {
		if _, err := w.out.WriteAt(data[:length], int64(start+offset)); err != nil {
			return err
		}
		data = data[length:]
	}
	return nil
}
