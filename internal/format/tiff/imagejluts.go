package tiff

import (
	"context"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// imageJColors takes the channels' colours from their lookup tables. ImageJ's private tag holds a header, which lists
// kinds of item and their numbers, and then the items, whose sizes are in a second tag.
func imageJColors(ctx context.Context, first *page, s *stack) error {
	const luts, lutBytes, maxHeaderBytes = 0x6c757473, 3 * 256, 4096
	sizes := first.field(tagImageJCounts)
	data := first.field(tagImageJData)
	order := first.file.order
	channels := s.stacking.extent()[alongChannel]
	if sizes.count == 0 || sizes.count > MaxPages || typeBytes[data.kind] != 1 || first.samples != 1 || channels > volume.MaxChannels {
		return nil
	}
	offset, err := sizes.unsigned(ctx, 0)
	if err != nil || offset < 4 || offset > min(maxHeaderBytes, data.count) {
		return err
	}
	header, err := data.values(ctx, 4, offset-4)
	for item := uint64(1); err == nil && len(header) >= 8; header = header[8:] {
		kind, count := order.Uint32(header), uint64(order.Uint32(header[4:]))
		wanted := kind == luts && count == uint64(channels)
		if wanted {
			s.info.Channels = make([]volume.Channel, channels)
		}
		for n := range min(count, sizes.count-item) {
			size, err := sizes.unsigned(ctx, item)
			item++
			if err != nil || size > data.count-offset {
				return err
			}
			if wanted && size == lutBytes {
				table, err := data.values(ctx, offset, size)
				if err != nil {
					return err
				}
				s.info.Channels[n].Color = format.RampColor(format.PlanarColors(table))
			}
			offset += size
		}
	}
	return err
}
