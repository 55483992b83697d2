// Package bench holds what the benchmarks have in common. Each subfolder is the body of one or more of the
// voxview bench commands, and the JSON keys of their reports are those that scripts rely on.
package bench

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/convert"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Report is a benchmark's figures. Scripts get it as JSON, and people through Print.
type Report interface{ Print(out io.Writer) }

// FirstView chooses the view that a benchmark starts from, as the command line asks for it.
type FirstView func(ctx context.Context, s *session.Session) (workspace.Workspace, error)

// TemporaryStore returns a name in a new folder, for a dataset that a benchmark writes, and a function that removes it.
func TemporaryStore(base string) (name string, remove func(), err error) {
	folder, err := os.MkdirTemp("", "voxview-bench-")
	if err != nil {
		return "", nil, err
	}
	return filepath.Join(folder, base), func() { os.RemoveAll(folder) }, nil
}

// WriteStore stores a source on the disk, as voxview convert would.
func WriteStore(ctx context.Context, name string, source volume.Source) error {
	reader := voxels.NewStreamingReader(source, 0)
	defer reader.Close()
	job, err := convert.Begin(ctx, reader, store.OnDisk(name), convert.Options{})
	if err != nil {
		return err
	}
	return job.Run(ctx, convert.Part{})
}

// Median is the middle of at least one value; of an even number, the upper of the two in the middle.
func Median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
