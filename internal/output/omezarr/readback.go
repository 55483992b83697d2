package omezarr

import (
	"context"
	"math"
	"path"
	"slices"

	"voxview/internal/format"
	"voxview/internal/format/zarr"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Open reads the store as it is, finished or not. A shard must not be read before it has been written.
func (w *Writer) Open(ctx context.Context) (volume.Source, error) {
	view := withMetadata{w.folder.Store, map[string][]byte{}}
	for _, document := range w.layout.documents(nil) {
		text, err := document.text()
		if err != nil {
			return nil, err
		}
		view.documents[w.folder.Join(document.name).Key] = text
	}
	return zarr.Format.Open(ctx, format.Target{Location: store.Location{Store: &view, Key: w.folder.Key}, IsDir: true})
}

var metadataNames = []string{"zarr.json", ".zattrs", ".zgroup", ".zarray", ".zmetadata"}

// withMetadata is a store whose metadata is in memory.
type withMetadata struct {
	store.Store
	documents map[string][]byte
}

func (s *withMetadata) ReadAll(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error) {
	if !slices.Contains(metadataNames, path.Base(key)) {
		return s.Store.ReadAll(ctx, key, buf, limit)
	}
	if text, ok := s.documents[key]; ok {
		return append(buf[:0], text...), nil
	}
	return nil, store.ErrNotFound
}

// channelRanges finds the range of the finite values of the first channels in a small level, for other viewers' first
// contrast.
func (w *Writer) channelRanges(ctx context.Context) ([][2]float64, error) {
	const maxChannels, maxVoxels = 64, 1 << 21
	source, err := w.Open(ctx)
	if err != nil {
		return nil, err
	}
	defer source.Close()
	info, reader := source.Info(), voxels.NewStreamingReader(source, 16<<20)
	level := len(info.Levels) - 1
	for level > 0 && info.Levels[level-1].Size.Count() <= maxVoxels {
		level--
	}
	box := info.Levels[level].Bounds()
	values := make([]byte, box.Size().Count()*info.DType.Size())
	ranges := make([][2]float64, min(len(info.Channels), maxChannels))
	for c := range ranges {
		if err := reader.ReadAll(ctx, volume.Region{Level: level, Channel: c, Box: box}, values); err != nil {
			return nil, err
		}
		low, high := math.Inf(1), math.Inf(-1)
		for stored := range slices.Chunk(values, info.DType.Size()) {
			if value := info.DType.Value(stored); !math.IsNaN(value) && !math.IsInf(value, 0) {
				low, high = min(low, value), max(high, value)
			}
		}
		if low > high {
			low, high = 0, 1
		}
		ranges[c] = [2]float64{low, high}
	}
	return ranges, nil
}
