// Package export writes a part of a volume to one file, in bounded memory.
//
// Every format here is a header and an array of planes, so the voxels are put in place tile by tile, in the order that
// is cheapest to read, and each source chunk is decoded once.
package export

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/pgzip"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/parallel"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
)

// maxBytes is the largest file that is attempted.
const maxBytes = 1 << 50

// Selection is the part to write: a box of one level, for a run of channels and one of time points.
type Selection struct {
	volume.Region
	Channels, Timepoints int
}

// Whole selects all of a level.
func Whole(info *volume.Info, level int) Selection {
	return Selection{volume.Region{Level: level, Box: info.Levels[level].Bounds()}, len(info.Channels), info.Timepoints}
}

// Format is a kind of output file.
type Format struct {
	extension string
	plan      func(*image) (layout, error)
	gzip      bool
}

var formats = []Format{
	{".raw", planRaw, false},
	{".tif", planTIFF, false},
	{".tiff", planTIFF, false},
	{".nrrd", planNRRD, false},
	{".nii", planNIfTI, false},
	{".nii.gz", planNIfTI, true},
}

// FormatOf chooses the format by a name's ending.
func FormatOf(name string) (Format, bool) {
	for _, format := range formats {
		if strings.HasSuffix(strings.ToLower(name), format.extension) {
			return format, true
		}
	}
	return Format{}, false
}

// Extensions lists the endings that FormatOf knows.
func Extensions() string {
	var extensions []string
	for _, format := range formats {
		extensions = append(extensions, format.extension)
	}
	return strings.Join(extensions, ", ")
}

// layout is how a format arranges its file.
type layout struct {
	header []byte
	// trailer, if set, writes what follows the voxels.
	trailer func(io.Writer) error
	// channelsLast puts the stacks in the order c, t, in place of t, c.
	channelsLast bool
	// keeps lists what the file holds besides the voxels.
	keeps []property
}

func planRaw(*image) (layout, error) { return layout{}, nil }

// Write fills file, and returns warnings about what the format cannot hold. Progress is told of bytes done, from one
// goroutine at a time.
func Write(
	ctx context.Context, file *atomicfile.File, format Format, reader *voxels.Reader, selection Selection,
	progress func(done, total int64),
) (warnings []string, err error) {
	im := newImage(reader.Info(), selection)
	if bytes := im.Bytes(im.Size()); bytes > maxBytes {
		return nil, fmt.Errorf("the file would take %.3g bytes; choose a --region or a coarser --level", bytes)
	}
	if err := reader.CheckJob(selection.Level, selection.Box, selection.Channels*selection.Timepoints); err != nil {
		return nil, err
	}
	plan, err := format.plan(im)
	if err != nil {
		return nil, err
	}
	im.warnOfLosses(plan.keeps)
	plain := file
	end := int64(len(plan.header)) + im.dataBytes()
	if format.gzip {
		// Compression needs the bytes in order, which the tiles are not.
		if plain, err = atomicfile.Create(file.Name(), true); err != nil {
			return nil, err
		}
		defer plain.Discard()
	}
	if err := plain.Truncate(end); err != nil {
		return nil, err
	}
	if _, err := plain.WriteAt(plan.header, 0); err != nil {
		return nil, err
	}
	tiles := tileWriter{out: plain, reader: reader, selection: selection, image: im, layout: plan, progress: progress}
	if err := tiles.writeAll(ctx); err != nil {
		return nil, err
	}
	if plan.trailer != nil {
		err = plan.trailer(io.NewOffsetWriter(plain, end))
	}
	if err == nil && format.gzip {
		err = compress(ctx, file, plain, end)
	}
	return im.Warnings, err
}

func compress(ctx context.Context, out io.Writer, in io.ReaderAt, size int64) error {
	const blockBytes = 1 << 20
	zipper := pgzip.NewWriter(out)
	defer zipper.Close()
	if err := zipper.SetConcurrency(blockBytes, min(2*parallel.Cores, 32)); err != nil {
		return err
	}
	buffer := make([]byte, blockBytes)
	for at := int64(0); at < size; at += blockBytes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := io.CopyBuffer(zipper, io.NewSectionReader(in, at, min(blockBytes, size-at)), buffer); err != nil {
			return err
		}
	}
	return zipper.Close()
}
