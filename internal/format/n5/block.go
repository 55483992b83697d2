package n5

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// A block starts with its mode, its number of dimensions and its size, and in mode 1 with a count of values.
const maxHeaderBytes = 4 + 4*chunked.MaxDimensions + 4

var compressors = map[string]codec.Chain{
	"raw": nil, "gzip": {codec.Gzip}, "bzip2": {codec.Bzip2}, "xz": {codec.XZ}, "lz4": {codec.LZ4Java},
	"blosc": {codec.Blosc}, "zstd": {codec.Zstd},
}

// dataset reads the blocks of one N5 dataset.
type dataset struct {
	*group
	dtype       volume.DType
	codecs      codec.Chain
	axes        chunked.Axes
	size        chunked.PerRole // of a block
	storedBytes int             // the most that a block's file may have
}

func newDataset(g *group) (*dataset, error) {
	d := &dataset{group: g}
	method := compression{Type: g.CompressionType}
	if g.Compression != nil {
		method = *g.Compression
	}
	compressor, knownMethod := compressors[method.Type]
	var knownType bool
	d.dtype, knownType = volume.ParseDType(g.DataType)
	switch {
	case g.IsLabelMultiset:
		return nil, errors.New("it holds Paintera label multisets; export them as scalar labels with `paintera-convert to-scalar`")
	case !knownType:
		return nil, fmt.Errorf("the data type %q is not supported; integers and floats are", g.DataType)
	case !knownMethod:
		return nil, fmt.Errorf("the compression %q is not supported; rewrite the data with Blosc, zstd or gzip", method.Type)
	case method.Type == "gzip" && method.UseZlib:
		compressor = codec.Chain{codec.Zlib}
	}
	if err := chunked.CheckGrid(g.Dimensions, g.BlockSize, d.dtype.Size()); err != nil {
		return nil, err
	}
	if d.dtype.Size() > 1 {
		d.codecs = codec.Chain{codec.BigEndian(d.dtype.Size())}
	}
	d.codecs = append(d.codecs, compressor...)

	blockBytes := d.dtype.Size()
	for _, length := range g.BlockSize {
		blockBytes *= length
	}
	d.storedBytes = maxHeaderBytes + d.codecs.Bound(blockBytes)
	return d, nil
}

// bind takes roles that count dimensions from the slowest, whereas N5 counts them from the fastest.
func (d *dataset) bind(slowestFirst chunked.Axes) {
	d.axes = slowestFirst
	for role, dimension := range slowestFirst {
		if dimension >= 0 {
			d.axes[role] = len(d.Dimensions) - 1 - dimension
		}
	}
	d.size = d.axes.Pick(d.BlockSize, 1)
}

func (d *dataset) object(id volume.ChunkID) store.Location {
	var position [chunked.MaxDimensions]int
	d.axes.Place(position[:], id)
	key := make([]byte, 0, 128)
	for _, index := range position[:len(d.Dimensions)] {
		key = append(strconv.AppendInt(key, int64(index), 10), '/')
	}
	return d.folder.Join(string(key))
}

func (d *dataset) readBlock(ctx context.Context, id volume.ChunkID, dst []byte) (uniform bool, err error) {
	object := d.object(id)
	stored, err := chunked.ReadObject(ctx, object, d.storedBytes)
	if errors.Is(err, store.ErrNotFound) {
		clear(dst[:d.dtype.Size()])
		return true, nil
	}
	if err != nil {
		return false, err
	}
	defer stored.Release()
	if err := d.decodeBlock(dst, stored.Bytes); err != nil {
		return false, fmt.Errorf("%v: %w", object, err)
	}
	return false, nil
}

func (d *dataset) decodeBlock(dst, stored []byte) error {
	dimensions := len(d.Dimensions)
	header := 4 + 4*dimensions
	if len(stored) < header {
		return store.ErrShort
	}
	if stated := int(binary.BigEndian.Uint16(stored[2:])); stated != dimensions {
		return fmt.Errorf("the block has %d dimensions, and its dataset %d", stated, dimensions)
	}
	var size, strides [chunked.MaxDimensions]int
	count := 1
	for i, maxLength := range d.BlockSize {
		size[i] = int(binary.BigEndian.Uint32(stored[4+4*i:]))
		if size[i] > maxLength {
			return fmt.Errorf("the block's size %v exceeds the dataset's block size %v", slices.Clone(size[:i+1]), d.BlockSize)
		}
		strides[i] = count
		count *= size[i]
	}
	switch mode := binary.BigEndian.Uint16(stored); {
	case count == 0:
		return errors.New("the block's size is 0")
	case mode == 1 && len(stored) >= header+4 && int(binary.BigEndian.Uint32(stored[header:])) == count:
		header += 4
	case mode != 0:
		return fmt.Errorf("the block is of mode %d, and does not hold one value per voxel", mode)
	}
	layout := chunked.Layout{Size: d.axes.Pick(size[:], 1), Strides: d.axes.Pick(strides[:], 0)}
	if layout.Size == d.size && layout.IsDense() && count == d.size.Count() {
		return d.codecs.Decode(dst, stored[header:])
	}
	values := codec.GetBuffer(count * d.dtype.Size())
	defer values.Release()
	if err := d.codecs.Decode(values.Bytes, stored[header:]); err != nil {
		return err
	}
	clear(dst) // a dataset that has grown keeps short blocks inside it
	chunked.Gather(dst, d.size, values.Bytes, layout, d.dtype.Size())
	return nil
}
