// Package n5 reads N5 datasets, and the pyramids that N5 Viewer, BigDataViewer, Paintera and COSEM build from them.
package n5

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const attributesFile = "attributes.json"

// levelsPerProbe is how many of s0, s1, … are asked for at once.
const levelsPerProbe = 8

// Format reads N5.
var Format = format.Format{Name: "n5", Open: open}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	folder, err := chunked.Folder(target, attributesFile)
	if err != nil {
		return nil, err
	}
	root, isImage, err := look(ctx, folder)
	if err != nil {
		return nil, err
	}
	openChild := func(ctx context.Context, name string) (volume.Source, error) {
		return openImage(ctx, folder.Join(name))
	}
	switch {
	case isImage:
		return chunked.Choose(ctx, target.Options, []string{folder.Base()}, func(ctx context.Context, _ string) (volume.Source, error) {
			return root.openImage(ctx)
		})
	case !root.Version.Stated && !root.Factors.Stated && !strings.HasSuffix(strings.ToLower(folder.Key), ".n5"):
		return nil, format.ErrOtherFormat
	case chunked.IsPath(target.Series):
		if child, isImage, err := look(ctx, folder.Join(target.Series)); err == nil && isImage {
			return child.openImage(ctx)
		}
	}
	names, err := chunked.Search(ctx, folder, func(ctx context.Context, name string) (chunked.Finding, error) {
		_, isImage, err := look(ctx, folder.Join(name))
		if isImage {
			return chunked.Image, err
		}
		return chunked.Group, err // any folder is a group
	})
	if err != nil {
		return nil, err
	}
	return chunked.Choose(ctx, target.Options, names, openChild)
}

// readGroup reads a folder's attributes, which it need not have.
func readGroup(ctx context.Context, folder store.Location) (*group, error) {
	found := &group{folder: folder}
	if err := chunked.ReadJSON(ctx, folder.Join(attributesFile), found); err != nil && !chunked.IsAbsent(err) {
		return nil, err
	}
	return found, nil
}

// look reads a group, and finds out whether it is a dataset or a pyramid.
func look(ctx context.Context, folder store.Location) (found *group, isImage bool, err error) {
	if found, err = readGroup(ctx, folder); err != nil {
		return nil, false, err
	}
	if found.isDataset() || len(found.levelPaths()) > 0 {
		return found, true, nil
	}
	finest, err := readGroup(ctx, folder.Join("s0"))
	return found, err == nil && finest.isDataset(), err
}

func openImage(ctx context.Context, folder store.Location) (volume.Source, error) {
	found, err := readGroup(ctx, folder)
	if err != nil {
		return nil, err
	}
	return found.openImage(ctx)
}

func (g *group) openImage(ctx context.Context) (volume.Source, error) {
	levels, err := g.levels(ctx)
	if err != nil {
		return nil, err
	}
	opened, err := newImage(g, levels)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", g.folder, err)
	}
	return opened, nil
}

// levels returns the datasets that make up an image, finest first.
func (g *group) levels(ctx context.Context) ([]*group, error) {
	if g.isDataset() {
		return []*group{g}, nil
	}
	var levels []*group
	for paths := g.levelPaths(); len(levels) < volume.MaxLevels; paths = nil {
		listed := len(paths) > 0
		for i := 0; !listed && i < levelsPerProbe; i++ {
			paths = append(paths, "s"+strconv.Itoa(len(levels)+i))
		}
		found, err := chunked.Each(ctx, paths[:min(len(paths), volume.MaxLevels)], func(ctx context.Context, name string) (*group, error) {
			return readGroup(ctx, g.folder.Join(name))
		})
		if err != nil {
			return nil, err
		}
		end := slices.IndexFunc(found, func(level *group) bool { return !level.isDataset() })
		switch {
		case end >= 0 && (listed || len(levels)+end == 0):
			return nil, fmt.Errorf("%v: this resolution level is missing", found[end].folder)
		case end >= 0:
			return append(levels, found[:end]...), nil
		case listed:
			return found, nil
		}
		levels = append(levels, found...)
	}
	return levels, nil
}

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

func newImage(parent *group, levels []*group) (*image, error) {
	opened := &image{folder: parent.folder, info: volume.Info{Format: "n5", Name: chunked.DisplayName(parent.folder)}}
	info, finest := &opened.info, levels[0].space(parent, 0)
	for n, level := range levels {
		if len(level.Dimensions) != len(levels[0].Dimensions) {
			return nil, fmt.Errorf("its levels have %d and %d dimensions", len(levels[0].Dimensions), len(level.Dimensions))
		}
		blocks, err := newDataset(level, finest.names)
		if err != nil {
			return nil, err
		}
		size := blocks.axes.Pick(level.Dimensions, 1)
		if n == 0 {
			if size[chunked.C] > volume.MaxChannels {
				return nil, fmt.Errorf("it has %d channels; the limit is %d", size[chunked.C], volume.MaxChannels)
			}
			info.DType, info.Channels, info.Timepoints = blocks.dtype, make([]volume.Channel, size[chunked.C]), size[chunked.T]
			finest.setSpacing(info, blocks.axes)
		} else if blocks.dtype != info.DType || size[chunked.C] != len(info.Channels) || size[chunked.T] != info.Timepoints {
			continue // it cannot stand in for the finest level
		}
		full := blocks.axes.Pick(levels[0].Dimensions, 1)
		placed := volume.NewLevel(size.Space(), chunked.InferScale(full.Space(), size.Space()), blocks.size.ChunkShape())
		level.space(parent, n).place(&placed, finest, blocks.axes)
		opened.levels, info.Levels = append(opened.levels, blocks), append(info.Levels, placed)
	}
	info.Labels = (parent.MaxID.Stated || levels[0].MaxID.Stated) && !info.DType.IsFloat()
	return opened, nil
}
