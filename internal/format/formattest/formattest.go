// Package formattest helps to test the readers of file formats.
package formattest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/base/parallel"
	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// fuzzBytes is the largest level that Exercise reads.
const fuzzBytes = 4 << 20

// TryOpen opens a local path with one format and validates the result. The source is closed when the test ends.
func TryOpen(t testing.TB, reader format.Format, path string, options format.Options) (volume.Source, error) {
	t.Helper()
	target, err := format.NewTarget(t.Context(), store.OnDisk(path), options)
	if err != nil {
		return nil, err
	}
	source, err := reader.Open(t.Context(), target)
	if errors.Is(err, parallel.ErrPanic) {
		t.Fatalf("opening %s: %v", path, err)
	}
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { source.Close() })
	return source, source.Info().Validate()
}

// Open is TryOpen without options, for a path that must open.
func Open(t testing.TB, reader format.Format, path string) volume.Source {
	t.Helper()
	source, err := TryOpen(t, reader, path, format.Options{})
	if err != nil {
		t.Fatalf("opening %s: %v", path, err)
	}
	return source
}

// WantError checks that opening a path, or else reading all of it, fails with a message that contains want.
func WantError(t testing.TB, reader format.Format, path, want string) {
	t.Helper()
	source, err := TryOpen(t, reader, path, format.Options{})
	if err == nil {
		_, err = TryReadAll(t.Context(), source, 0)
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got error %v, want one with %q", filepath.Base(path), err, want)
	}
}

// Exercise opens a path and reads it if it is small, for fuzz targets: errors are fine, panics and hangs are not.
func Exercise(t testing.TB, reader format.Format, path string) {
	t.Helper()
	source, err := TryOpen(t, reader, path, format.Options{})
	if err != nil {
		return
	}
	info := source.Info()
	size := info.Size()
	values := float64(size[0]) * float64(size[1]) * float64(size[2]) * float64(len(info.Channels)*info.Timepoints)
	if values*float64(info.DType.Size()) <= fuzzBytes && info.ChunkBytes(0) <= fuzzBytes {
		_, _ = TryReadAll(t.Context(), source, 0)
	}
}

// WriteFile writes a fixture, making its folders, and returns its path.
func WriteFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

// ReadAll is TryReadAll for a level that must be readable.
func ReadAll(t testing.TB, source volume.Source, level int) []byte {
	t.Helper()
	voxels, err := TryReadAll(t.Context(), source, level)
	if err != nil {
		t.Fatal(err)
	}
	return voxels
}

// TryReadAll returns a whole level, little-endian in the order t, c, z, y, x.
func TryReadAll(ctx context.Context, source volume.Source, level int) ([]byte, error) {
	info := source.Info()
	size := info.Levels[level].Size
	shape := info.Levels[level].Chunk
	width := info.DType.Size()
	// Channels and time points are handled as the first two axes of a second grid.
	stacks := volume.Box{Max: volume.Vec{len(info.Channels), info.Timepoints, 1}}
	stacksPerChunk := volume.Vec{shape.Channels, shape.Timepoints, 1}
	voxels := make([]byte, stacks.Max.Count()*size.Count()*width)
	chunk := make([]byte, info.ChunkBytes(level))
	for run := range stacks.Blocks(stacksPerChunk).Cells() {
		for index := range (volume.Box{Max: size}).Blocks(shape.Size).Cells() {
			id := volume.ChunkID{Level: level, Index: index, Channel: run[0], Time: run[1]}
			if err := readChunk(ctx, source, id, chunk); err != nil {
				return nil, err
			}
			box := volume.Block(index, shape.Size).Intersect(volume.Box{Max: size})
			held := volume.Block(run, stacksPerChunk).Intersect(stacks)
			for stack := range held.Cells() {
				from := chunk[stacksPerChunk.Index(stack.Sub(held.Min))*shape.Size.Count()*width:]
				to := voxels[stacks.Max.Index(stack)*size.Count()*width:]
				rows := volume.Box{Min: box.Min, Max: volume.Vec{box.Min[0] + 1, box.Max[1], box.Max[2]}}
				for row := range rows.Cells() {
					copy(to[size.Index(row)*width:][:box.Size()[0]*width], from[shape.Size.Index(row.Sub(box.Min))*width:])
				}
			}
		}
	}
	return voxels, nil
}

// readChunk fills the buffer with a pattern first, so that a voxel that the reader leaves unwritten shows.
func readChunk(ctx context.Context, source volume.Source, id volume.ChunkID, chunk []byte) error {
	chunk[0] = 0xa5
	repeat(chunk, 1)
	uniform, err := source.ReadChunk(ctx, id, chunk)
	if err != nil {
		return fmt.Errorf("%v: %w", id, err)
	}
	if uniform {
		repeat(chunk, source.Info().DType.Size())
	}
	return nil
}

// repeat fills b with its first n bytes.
func repeat(b []byte, n int) {
	for ; n < len(b); n *= 2 {
		copy(b[n:], b[:n])
	}
}
