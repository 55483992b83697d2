package convert

import (
	"context"
	"fmt"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/parallel"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

const minPieceValues = 16 << 10

// scratch holds one group's voxels in a file. A stack of large compressed planes needs it: a tile is many planes deep,
// each plane spans many tiles, and memory holds neither all those planes nor all those tiles.
type scratch struct {
	file  *atomicfile.Scratch
	group group
	width int
}

func (w *worker) runThroughScratch(ctx context.Context, share share) error {
	file, err := atomicfile.CreateScratch(w.scratchFolder)
	if err != nil {
		return err
	}
	defer file.Close()
	for group := range w.pass.groups {
		tiles, err := w.missing(ctx, slices.Collect(share.tiles(w.pass, group)))
		if err != nil {
			return err
		}
		if len(tiles) == 0 {
			continue
		}
		s := scratch{file, group, w.info.DType.Size()}
		if err := w.load(ctx, s); err != nil {
			return err
		}
		err = parallel.Each(ctx, cap(w.slots), slices.Values(tiles), func(ctx context.Context, tile volume.Region) error {
			return w.convert(ctx, tile, s.read)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// load copies a group from the input to the file, in the order of the input's chunks.
func (w *worker) load(ctx context.Context, s scratch) error {
	// A piece's chunks must stay in the cache until all its channels have been copied.
	bytes := min(pieceBytes, int(w.input.CacheBudget())/(4*w.options.Workers))
	pieces := w.input.Pieces(w.inputLevel, s.group.box, max(bytes/s.width/s.group.stacks.Size().Count(), minPieceValues))
	return parallel.Each(ctx, w.options.Workers, pieces, func(ctx context.Context, piece volume.Box) error {
		buffer := codec.GetBuffer(int(w.bytes(piece)))
		defer buffer.Release()
		for stack := range s.group.stacks.Cells() {
			region := volume.Region{Channel: stack[0], Time: stack[1], Box: piece}
			if err := w.input.ReadAll(ctx, w.inputRegion(region, piece), buffer.Bytes); err != nil {
				return err
			}
			if err := s.transfer(s.file.WriteAt, region, buffer.Bytes); err != nil {
				return err
			}
		}
		return nil
	})
}

// read is a fillFunc.
func (s scratch) read(_ context.Context, tile volume.Region, out block.Block) error {
	return s.transfer(s.file.ReadAt, tile, out.Data)
}

func (s scratch) transfer(move func([]byte, int64) (int, error), region volume.Region, data []byte) error {
	stacks := s.group.stacks
	start := stacks.Size().Index(volume.Vec{region.Channel, region.Time, 0}.Sub(stacks.Min)) * s.group.box.Size().Count() * s.width
	for offset, length := range (block.Block{Box: s.group.box, Width: s.width}).Runs(region.Box) {
		if _, err := move(data[:length], int64(start+offset)); err != nil {
			return fmt.Errorf("the scratch file: %w", err)
		}
		data = data[length:]
	}
	return nil
}
