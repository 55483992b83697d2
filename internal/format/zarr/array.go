package zarr

import (
	"context"
	"fmt"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// position holds an index for each dimension of an array, without being allocated.
type position [chunked.MaxDimensions]int

// array reads the chunks of one Zarr array. Where there are shards, a chunk is an innermost one.
type array struct {
	folder store.Location
	keyScheme
	statesSeparator bool
	dtype           volume.DType
	fill            [8]byte
	shape, chunk    []int
	order           []int // the dimensions of a stored chunk, slowest first
	codecs          codec.Chain
	shards          []sharding // outermost first

	// Set by bind.
	axes       chunked.Axes
	layout     chunked.Layout
	chunkBytes int
	indexes    *indexCache
}

// stridesOf is the distance between neighbours along each dimension of a block stored in the given order.
func stridesOf(shape, order []int) (strides []int, count int) {
	strides, count = make([]int, len(shape)), 1
	for i := len(order) - 1; i >= 0; i-- {
		strides[order[i]] = count
		count *= shape[order[i]]
	}
	return strides, count
}

// bind gives the array's dimensions their roles.
func (a *array) bind(axes chunked.Axes, indexes *indexCache) {
	strides, count := stridesOf(a.chunk, a.order)
	a.axes = axes
	a.indexes = indexes
	a.chunkBytes = count * a.dtype.Size()
	a.layout = chunked.Layout{Size: axes.Pick(a.chunk, 1), Strides: axes.Pick(strides, 0)}
}

func (a *array) readChunk(ctx context.Context, id volume.ChunkID, dst []byte) (uniform bool, err error) {
	var at position
	a.axes.Place(at[:], id)
	stored := dst
	reorder := len(dst) != a.chunkBytes || !a.layout.IsDense()
	if reorder {
		scratch := codec.GetBuffer(a.chunkBytes)
		defer scratch.Release()
		stored = scratch.Bytes
	}
	var found bool
	if len(a.shards) > 0 {
		found, err = a.readFromShard(ctx, at, stored)
	} else {
		found, err = a.readFromObject(ctx, at, stored)
	}
	switch {
	case err != nil:
		return false, err
	case !found:
		copy(dst, a.fill[:a.dtype.Size()])
	case reorder:
		chunked.Gather(dst, a.layout.Size, stored, a.layout, a.dtype.Size())
	}
	return !found, nil
}

// object is the file that holds a cell of the array's outermost grid.
func (a *array) object(at position) store.Location {
	return a.folder.Join(string(a.appendKey(nil, at[:len(a.shape)])))
}

func (a *array) readFromObject(ctx context.Context, at position, dst []byte) (found bool, err error) {
	room, limit := dst, a.codecs.Bound(len(dst))
	if len(a.codecs) > 0 {
		buffer := chunked.ObjectBuffer(limit)
		defer buffer.Release()
		room = buffer.Bytes
	}
	stored, found, err := a.folder.ReadIn(ctx, a.appendKey(make([]byte, 0, 128), at[:len(a.shape)]), room, int64(limit))
	if !found {
		return false, err
	}
	if err := a.codecs.Decode(dst, stored); err != nil {
		return false, fmt.Errorf("%v: %w", a.object(at), err)
	}
	return true, nil
}
