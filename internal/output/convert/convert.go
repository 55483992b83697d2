// Package convert streams a volume to multiscale OME-Zarr, in memory that does not depend on its size.
//
// What has been written is the only record of progress, so a conversion resumes after any interruption, and processes
// that share one need not talk to each other.
package convert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/omezarr"
	"voxview/internal/output/snapshot"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// DefaultMemory is the memory for tiles in flight: enough for one to be read and one compressed while one is stored.
	DefaultMemory = 512 << 20
	// maxTiles bounds the work, and the number of files, at about four petabytes.
	maxTiles = 1 << 26
)

// Options are the choices of a conversion.
type Options struct {
	// Zarr is 2, or 3 which is the default.
	Zarr int
	// Origin changes whenever the source's voxels do. An unfinished store of another origin is not resumed.
	Origin string
	// Source, if set, is checked for changes before the store is finished.
	Source *snapshot.Source
	// Replace allows replacing a Zarr store that is in the way, once the new one is whole.
	Replace bool
	// Shared says that other processes may be working on the same store.
	Shared bool
	// Labels says that values are object ids, even if the source does not.
	Labels bool
	// Level is the reader's level that becomes the store's finest.
	Level int
	// Time, if set, is the only time point to write.
	Time *int
	// Workers is how many goroutines read a tile. Zero means one for each core.
	Workers int
	// TileBytes is the size that a shard of the finest level aims for. Zero means 64 MiB.
	TileBytes int
	// Memory is for tiles in flight; the reader's cache is apart from it. Zero means DefaultMemory.
	Memory int64
	// Progress, if set, is told of bytes done, by one goroutine at a time. The total falls as work is found done.
	Progress func(done, total int64)
}

// Job is a conversion whose store has been begun.
type Job struct {
	options Options
	reader  *voxels.Reader
	writer  *omezarr.Writer
	info    *volume.Info
	passes  []pass
	// scratchFolder has room for a group of tiles.
	scratchFolder string

	// mutex guards the bytes of progress.
	mutex       sync.Mutex
	done, total int64

	// recording guards recordErr, which once set keeps every later shard from being written.
	recording sync.Mutex
	recordErr error
}

// Begin starts a store in a folder, or takes up the unfinished one that is there.
func Begin(ctx context.Context, reader *voxels.Reader, folder store.Location, options Options) (*Job, error) {
	input := *reader.Info()
	input.Levels = input.Levels[options.Level:][:1]
	input.Labels = input.Labels || options.Labels
	if options.Time != nil {
		input.Timepoints = 1
	}
	options.Workers = cmp.Or(options.Workers, parallel.Cores)
	if bytes := input.Bytes(input.Size()); bytes > maxTiles*tileBytes {
		return nil, fmt.Errorf("it holds %.3g bytes, and the limit of a conversion is %.3g", bytes, float64(maxTiles*tileBytes))
	}
	if err := reader.CheckJob(options.Level, input.Levels[0].Bounds(), len(input.Channels)*input.Timepoints); err != nil {
		return nil, err
	}
	layout, passes := plan(&input, cmp.Or(options.Zarr, 3), cmp.Or(options.TileBytes, tileBytes))
	writer, err := omezarr.Begin(ctx, folder, layout, omezarr.Options{Origin: options.Origin, Replace: options.Replace, Shared: options.Shared})
	if err != nil {
		return nil, err
	}
	job := &Job{options: options, reader: reader, writer: writer, info: layout.Info, passes: passes, scratchFolder: os.TempDir()}
	if _, onDisk := folder.Store.(store.Disk); onDisk {
		job.scratchFolder = writer.Folder().String() // the system's temporary folder is often small, or in memory
	}
	return job, nil
}

// MaxParts is the largest number of parts that would all have work.
func (j *Job) MaxParts() int { return j.passes[0].groupCount() }

// Run does what is still to do of a part. Only the zero Part finishes the store.
func (j *Job) Run(ctx context.Context, part Part) error {
	if j.writer.Finished() {
		return nil
	}
	finishing := part == Part{}
	err := j.writeShards(ctx, part)
	if j.options.Source != nil {
		err = j.checkSource(ctx, err, finishing)
	}
	if errors.Is(err, snapshot.ErrChanged) {
		_ = j.writer.Invalidate(context.WithoutCancel(ctx)) // if this fails, the changed files still forbid resuming
	}
	if err != nil || !finishing {
		return err
	}
	return j.writer.Finish(ctx)
}

func (j *Job) writeShards(ctx context.Context, part Part) error {
	share := part.of(j.passes)
	j.done, j.total = 0, 0
	for n := range j.passes {
		for group := range j.passes[n].groups {
			if err := ctx.Err(); err != nil {
				return err
			}
			for tile := range share.tiles(&j.passes[n], group) {
				j.total += j.bytes(tile.Box)
			}
		}
	}
	j.report(0, 0)
	slots := newSlots(j.passes, j.info.DType.Size(), cmp.Or(j.options.Memory, DefaultMemory))
	for n := range j.passes {
		if err := j.runPass(ctx, &j.passes[n], share, slots); err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) bytes(box volume.Box) int64 { return int64(box.Size().Count() * j.info.DType.Size()) }

func (j *Job) report(done, skipped int64) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.done += done
	j.total -= skipped
	if j.options.Progress != nil {
		j.options.Progress(j.done, j.total)
	}
}
