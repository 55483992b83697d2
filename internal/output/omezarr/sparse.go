package omezarr

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"voxview/internal/store"
	"voxview/internal/volume"
)

// Describe writes a store's metadata. One of Zarr 2 may then be filled chunk by chunk, and is a whole dataset at every
// moment, since an absent chunk reads as zeros. Ranges are stored values that suit each channel's window.
func Describe(ctx context.Context, folder store.Location, layout Layout, ranges [][2]float64) error {
	for _, document := range layout.documents(ranges) {
		text, err := document.text()
		if err != nil {
			return err
		}
		if err := folder.Join(document.name).Put(ctx, text); err != nil {
			return err
		}
	}
	return nil
}

// ChunkName is the path of a chunk in a Zarr 2 store. Its content is a frame of codec.AppendBlosc.
func ChunkName(id volume.ChunkID) string {
	return fmt.Sprintf("%d/%d/%d/%d/%d/%d", id.Level, id.Time, id.Channel, id.Index[2], id.Index[1], id.Index[0])
}

// ParseChunkName is the inverse of ChunkName.
func ParseChunkName(name string) (id volume.ChunkID, ok bool) {
	_, err := fmt.Sscanf(name, "%d/%d/%d/%d/%d/%d", &id.Level, &id.Time, &id.Channel, &id.Index[2], &id.Index[1], &id.Index[0])
	return id, err == nil && ChunkName(id) == name && !strings.Contains(name, "-")
}

// Extends reports whether the finest level of the Zarr 2 store in a folder is encoded as a layout's, and no larger on
// any axis, and if so what its chunks' size is, and whether it is smaller.
func Extends(ctx context.Context, folder store.Location, layout Layout) (chunk volume.Vec, ok, grown bool) {
	array := layout.array(0)
	own, _ := array.text()
	text, err := folder.Join(array.name).ReadAll(ctx, nil, 1<<20)
	var wanted, found struct {
		Shape, Chunks      []int
		Dtype, Order       string
		Filters            any
		FillValue          any    `json:"fill_value"`
		DimensionSeparator string `json:"dimension_separator"`
		Compressor         struct{ ID string }
	}
	if err != nil || json.Unmarshal(own, &wanted) != nil || json.Unmarshal(text, &found) != nil ||
		len(found.Shape) != 5 || len(found.Chunks) != 5 || found.Chunks[0] != 1 || found.Chunks[1] != 1 {
		return chunk, false, false
	}
	for i, length := range found.Shape {
		if length > wanted.Shape[i] {
			return chunk, false, false
		}
	}
	chunk, grown = volume.Vec{found.Chunks[4], found.Chunks[3], found.Chunks[2]}, !slices.Equal(found.Shape, wanted.Shape)
	found.Shape, found.Chunks = wanted.Shape, wanted.Chunks
	return chunk, reflect.DeepEqual(found, wanted), grown
}
