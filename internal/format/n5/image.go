package n5

import (
	"context"
	"fmt"

	"voxview/internal/format"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// image is a pyramid of datasets, or one dataset.
type image struct {
	folder store.Location
	info   volume.Info
	levels []*dataset
}

func (i *image) Info() *volume.Info { return &i.info }

// Files implements format.Spread.
func (i *image) Files() (files []store.Location) {
	for _, level := range i.levels {
		files = append(files, level.folder)
	}
	return files
}

// Address implements format.Addressed.
func (i *image) Address() format.Address {
	return format.Address{Location: i.folder, Headers: []store.Location{i.folder.Join(attributesFile)}}
}

// ChunkFile implements format.Filed.
func (i *image) ChunkFile(id volume.ChunkID) (store.Location, volume.Box) {
	return i.levels[id.Level].object(id), id.Cell()
}

func (i *image) Close() error { return nil }

func (i *image) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	return i.levels[id.Level].readBlock(ctx, id, dst)
}

// newImage takes the datasets that are a group's levels from a number on. The first of them is the image's finest.
func newImage(ctx context.Context, folder store.Location, parent *group, levels []*group, firstNumber int) (*image, error) {
	opened := &image{folder: folder, info: volume.Info{Format: "n5", Name: chunked.DisplayName(folder)}}
	info := &opened.info
	var pyramid chunked.Pyramid
	var roles chunked.Axes
	for n, level := range levels {
		if len(level.Dimensions) != len(levels[0].Dimensions) {
			return nil, fmt.Errorf("its levels have %d and %d dimensions", len(levels[0].Dimensions), len(level.Dimensions))
		}
		blocks, err := newDataset(level)
		if err != nil {
			return nil, err
		}
		geometry, err := level.geometry(parent, firstNumber+n)
		if err != nil {
			return nil, err
		}
		if n == 0 {
			if roles, err = geometry.AssignAxes(level.shape()); err != nil {
				return nil, err
			}
			pyramid, err = chunked.NewPyramid(info, blocks.dtype, roles, level.shape(), geometry)
			if err != nil {
				return nil, err
			}
		}
		blocks.bind(roles)
		if pyramid.Add(blocks.dtype, level.shape(), chunked.Reversed(level.BlockSize), geometry) {
			opened.levels = append(opened.levels, blocks)
		}
	}
	isEmpty, err := chunked.Each(ctx, opened.levels, func(ctx context.Context, level *dataset) (bool, error) {
		return chunked.IsEmptyLevel(ctx, level.folder, level.object(volume.ChunkID{})), nil
	})
	if err != nil {
		return nil, err
	}
	opened.levels = chunked.OmitEmptyLevels(info, opened.levels, isEmpty)
	chunked.AlignLevels(info)
	info.Labels = (parent.MaxID.Stated || levels[0].MaxID.Stated) && !info.DType.IsFloat()
	return opened, nil
}
