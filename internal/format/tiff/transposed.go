package tiff

import (
	"context"

	"voxview/internal/format/chunked"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// The dimensions of a page.
const (
	pageColumns = iota
	pageRows
	pageDepth
	pageSamples
	pageDimensions
)

// noRole is the role of a dimension of length 1.
const noRole = -1

// transposition gives each dimension of a stack one of the roles chunked.X to chunked.T, no role twice. It is needed
// because tifffile cuts an array into pages by its shape alone: it stores three slices as one RGB page, and an array of
// z, y, x and two channels as pages that are two pixels wide.
type transposition struct {
	page  [pageDimensions]int
	outer []outerDimension // those that number the pages, fastest first
}

type outerDimension struct{ role, size int }

// keepsRows reports whether a page's columns and rows are x and y, as in any other file.
func (t *transposition) keepsRows() bool {
	return t.page[pageColumns] == chunked.X && t.page[pageRows] == chunked.Y
}

// byRole reorders a length for each dimension of a page. Other roles get 1.
func (t *transposition) byRole(space volume.Vec, samples int) chunked.PerRole {
	lengths := chunked.PerRole{1, 1, 1, 1, 1}
	for dimension, length := range [pageDimensions]int{space[0], space[1], space[2], samples} {
		if role := t.page[dimension]; role != noRole {
			lengths[role] = length
		}
	}
	return lengths
}

// size is that of a level whose pages have this shape.
func (t *transposition) size(page shape) chunked.PerRole {
	size := t.byRole(page.size, page.samples)
	for _, d := range t.outer {
		size[d.role] = d.size
	}
	return size
}

// level describes a level by its first page, and the size of that page's pixels in those of full resolution.
func (t *transposition) level(first *page, pageScale [3]float64) volume.Level {
	ofPage := first.chunkShape()
	chunk := t.byRole(ofPage.Size, ofPage.Channels)
	if len(t.outer) > 0 && t.outer[0].role <= chunked.Y { // pages are mere rows, too small to be chunks
		pages := bandBytes / (chunk.Count() * first.dtype().Size())
		chunk[t.outer[0].role] = min(max(pages, 1), t.outer[0].size)
	}
	scale := [3]float64{1, 1, 1}
	for dimension, factor := range pageScale {
		if role := t.page[dimension]; role != noRole && role <= chunked.Z {
			scale[role] = factor
		}
	}
	return volume.NewLevel(t.size(first.shape).Space(), scale, chunk.ChunkShape())
}

// readTransposed is ReadChunkAs for a transposed stack. It gathers each page's share of the chunk into place.
func (s *Source) readTransposed(ctx context.Context, id volume.ChunkID, chunk volume.ChunkShape, dst []byte) error {
	t, valueBytes := s.transposed, s.info.DType.Size()
	chunkSize := chunked.PerRole{chunk.Size[0], chunk.Size[1], chunk.Size[2], chunk.Channels, chunk.Timepoints}
	start := chunked.PerRole{id.Index[0], id.Index[1], id.Index[2], id.Channel, id.Time}
	length := t.size(s.shapes[id.Level])
	for role := range start {
		start[role] *= chunkSize[role]
		length[role] = min(chunkSize[role], length[role]-start[role])
	}
	w, layout := t.window(start, length)
	share := codec.GetBuffer(layout.Size.Count() * valueBytes)
	defer share.Release()
	w.dst = share.Bytes
	strides := chunked.Dense(chunkSize).Strides
	for n := range length.Count() / layout.Size.Count() {
		pageIndex := 0
		pageStride := 1
		offset := 0
		for _, d := range t.outer {
			step := n % length[d.role]
			n /= length[d.role]
			pageIndex += (start[d.role] + step) * pageStride
			pageStride *= d.size
			offset += step * strides[d.role]
		}
		if err := s.readPage(ctx, id.Level, pageIndex, w); err != nil {
			return err
		}
		chunked.Gather(dst[offset*valueBytes:], chunkSize, share.Bytes, layout, valueBytes)
	}
	return nil
}

// window is the part of each page that lies in a box of the volume, and how its values lie once they are read.
func (t *transposition) window(start, length chunked.PerRole) (window, chunked.Layout) {
	layout := chunked.Layout{Size: chunked.PerRole{1, 1, 1, 1, 1}}
	var first [pageDimensions]int
	count := [pageDimensions]int{1, 1, 1, 1}
	for dimension, role := range t.page {
		if role != noRole {
			first[dimension] = start[role]
			count[dimension] = length[role]
			layout.Strides[role] = layout.Size.Count()
			layout.Size[role] = length[role]
		}
	}
	corner := volume.Vec(first[:3])
	box := volume.Box{Min: corner, Max: corner.Add(volume.Vec(count[:3]))}
	return window{box: box, firstSample: first[pageSamples], samples: count[pageSamples]}, layout
}
