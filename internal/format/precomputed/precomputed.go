// Package precomputed reads Neuroglancer's precomputed volumes.
package precomputed

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/base/memo"
	"voxview/internal/format"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Format reads precomputed images and segmentations.
var Format = format.Format{Name: "precomputed", Open: open, Documents: func(string) []string { return []string{"info"} }}

// document is the file "info".
type document struct {
	Kind     string `json:"@type"`
	Type     string
	DataType string `json:"data_type"`
	Channels int    `json:"num_channels"`
	Scales   []scaleSettings
}

type scaleSettings struct {
	Key, Encoding string
	Size          []int
	Resolution    []float64 // in nanometres
	Offset        []int     `json:"voxel_offset"`
	ChunkSizes    [][]int   `json:"chunk_sizes"`
	BlockSize     []int     `json:"compressed_segmentation_block_size"`
	Sharding      *sharding
	Hidden        bool
}

type source struct {
	folder store.Location
	info   volume.Info
	scales []*scale
}

func (s *source) Info() *volume.Info { return &s.info }

// Files implements format.Spread.
func (s *source) Files() (files []store.Location) {
	for _, scale := range s.scales {
		files = append(files, scale.folder)
	}
	return files
}

// Address implements format.Addressed.
func (s *source) Address() format.Address {
	return format.Address{Location: s.folder, Headers: []store.Location{s.folder.Join("info")}}
}

// ChunkFile implements format.Filed.
func (s *source) ChunkFile(id volume.ChunkID) (store.Location, volume.Box) {
	return s.scales[id.Level].file(id.Index), id.Cell()
}

func (s *source) Close() error { return nil }

func (s *source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	return s.scales[id.Level].readChunk(ctx, id.Index, dst)
}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	folder, err := chunked.Folder(target, "info")
	if err != nil {
		return nil, err
	}
	file := folder.Join("info")
	text, err := chunked.ReadMetadata(ctx, file)
	if err != nil {
		// Folders of other formats may have a subfolder called "info".
		attributes, statErr := file.Stat(ctx)
		if chunked.IsAbsent(err) || statErr == nil && attributes.IsDir {
			return nil, format.ErrOtherFormat
		}
		return nil, err
	}
	if !bytes.Contains(text, []byte(`"neuroglancer_`)) && !bytes.Contains(text, []byte(`"scales"`)) {
		return nil, format.ErrOtherFormat
	}
	var stated document
	var opened *source
	err = chunked.ParseJSON(text, &stated)
	if err == nil {
		opened, err = newSource(folder, stated)
	}
	if err != nil {
		return nil, fmt.Errorf("%v: %w", file, err)
	}
	if _, err := target.Choose([]format.Choice{{Name: folder.Base()}}); err != nil {
		return nil, err
	}
	isEmpty, err := chunked.Each(ctx, opened.scales, func(ctx context.Context, s *scale) (bool, error) {
		return chunked.IsEmptyLevel(ctx, s.folder, s.file(volume.Vec{})), nil
	})
	if err != nil {
		return nil, err
	}
	opened.scales = chunked.OmitEmptyLevels(&opened.info, opened.scales, isEmpty)
	chunked.AlignLevels(&opened.info)
	return opened, nil
}

func newSource(folder store.Location, stated document) (*source, error) {
	dtype, knownType := volume.ParseDType(strings.ToLower(stated.DataType))
	settings := slices.DeleteFunc(stated.Scales, func(s scaleSettings) bool { return s.Hidden })
	switch {
	case stated.Kind != "" && stated.Kind != "neuroglancer_multiscale_volume":
		return nil, fmt.Errorf("it describes %q, not a volume", stated.Kind)
	case !knownType:
		return nil, fmt.Errorf("the data type %q is not supported", stated.DataType)
	case stated.Channels < 1 || stated.Channels > volume.MaxChannels:
		return nil, fmt.Errorf("it has %d channels; 1 to %d are supported", stated.Channels, volume.MaxChannels)
	case len(settings) < 1 || len(settings) > volume.MaxLevels:
		return nil, fmt.Errorf("it has %d resolution levels; 1 to %d are supported", len(settings), volume.MaxLevels)
	}
	opened := &source{folder: folder, info: volume.Info{
		Format: "precomputed", Name: chunked.DisplayName(folder), DType: dtype, Timepoints: 1,
		Channels: make([]volume.Channel, stated.Channels), Labels: stated.Type == "segmentation",
		RGB: stated.Channels == 3 && dtype == volume.Uint8 && stated.Type != "segmentation",
	}}
	indexes := memo.New[indexKey, index](chunked.IndexCacheBytes)
	for _, s := range settings {
		level := &scale{folder: folder.Join(s.Key), dtype: dtype, sharding: s.Sharding, indexes: indexes}
		if err := level.configure(s, stated.Channels); err != nil {
			return nil, fmt.Errorf("scale %q: %w", s.Key, err)
		}
		opened.scales = append(opened.scales, level)
	}
	slices.SortStableFunc(opened.scales, func(a, b *scale) int { return cmp.Compare(a.voxelVolume(), b.voxelVolume()) })
	finest := opened.scales[0]
	for axis, nanometres := range finest.resolution {
		chunked.SetSpacing(&opened.info, axis, nanometres, "nm")
		chunked.SetOrigin(&opened.info, axis, float64(finest.offset[axis])+0.5)
	}
	for _, s := range opened.scales {
		level := volume.Level{Size: s.size, Chunk: s.chunk.ChunkShape()}
		for axis := range 3 {
			// Whole coordinates are the corners of voxels here.
			level.Scale[axis] = chunked.Snap(s.resolution[axis] / finest.resolution[axis])
			level.Offset[axis] = (float64(s.offset[axis])+0.5)*level.Scale[axis] - float64(finest.offset[axis]) - 0.5
		}
		opened.info.Levels = append(opened.info.Levels, level)
	}
	return opened, nil
}

func (s *scale) voxelVolume() float64 { return s.resolution[0] * s.resolution[1] * s.resolution[2] }

func (s *scale) configure(settings scaleSettings, channels int) error {
	if settings.Offset == nil {
		settings.Offset = make([]int, 3)
	}
	if len(settings.ChunkSizes) == 0 || len(settings.ChunkSizes[0]) != 3 || len(settings.Size) != 3 ||
		len(settings.Offset) != 3 || len(settings.Resolution) != 3 || slices.Min(settings.Resolution) <= 0 {
		return errors.New("its size, chunk size, offset and positive resolution must have three numbers each")
	}
	chunk := settings.ChunkSizes[0]
	if err := chunked.CheckGrid(settings.Size, chunk, channels*s.dtype.Size()); err != nil {
		return err
	}
	s.size = volume.Vec(settings.Size)
	s.offset = volume.Vec(settings.Offset)
	s.resolution = [3]float64(settings.Resolution)
	s.chunk = chunked.PerRole{chunk[0], chunk[1], chunk[2], channels, 1}
	if s.sharding != nil {
		if err := s.sharding.validate(s.size.CeilDiv(s.chunk.Space())); err != nil {
			return err
		}
	}
	return s.chooseEncoding(settings)
}
