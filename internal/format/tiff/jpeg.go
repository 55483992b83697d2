package tiff

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"voxview/internal/format/picture"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

const maxJPEGTablesBytes = 1 << 20

func (p *page) decodeJPEG(ctx context.Context, c piece, stream []byte, w window) error {
	tables, err := p.field(tagJPEGTables).all(ctx, maxJPEGTablesBytes)
	if err != nil {
		return err
	}
	// The shared tables are a stream of their own; the segment continues it in place of its end marker.
	if len(tables) > 4 && len(stream) > 2 {
		stream = slices.Concat(bytes.TrimSuffix(tables, []byte{0xff, 0xd9}), stream[2:])
	}
	header, err := picture.ReadHeader(stream)
	if err != nil {
		return fmt.Errorf("its JPEG data: %w", err)
	}
	// A stream may be cut to the page's edge, or padded to whole blocks.
	const padding = 32
	size := volume.Vec{header.Width, header.Height, 1}
	needed := c.box.Intersect(volume.Box{Max: p.size}).Size()
	if header.Format != "jpeg" || header.Channels != p.interleaved() || size.Max(needed) != size ||
		size[0] > p.segment[0]+padding || size[1] > p.segment[1]+padding {
		return fmt.Errorf("its JPEG data has %d×%d pixels of %d samples, where %d×%d of %d are needed",
			header.Width, header.Height, header.Channels, needed[0], needed[1], p.interleaved())
	}
	planes := codec.GetBuffer(header.Bytes())
	defer planes.Release()
	decode := header.Decode
	if p.photometric != photometricYCbCr {
		decode = header.DecodeStoredRGB
	}
	if err := decode(planes.Bytes, stream); err != nil {
		return fmt.Errorf("its JPEG data: %w", err)
	}
	w.place(planes.Bytes, volume.Box{Min: c.box.Min, Max: c.box.Min.Add(size)}, c.box, 1, size.Count(), 1)
	return nil
}
