// Package movie makes runs of views, and writes pictures: one, a numbered series, or an MP4.
package movie

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"

	"voxview/internal/base/atomicfile"
	"voxview/internal/output/overwrite"
)

// MaxFrames is the maximum length of a run: over nine hours at 30 a second.
const MaxFrames = 1_000_000

// DefaultRate is frames a second.
const DefaultRate = 30

// Output says where pictures go.
type Output struct {
	// Name ends in .png, .ppm or .mp4. In a series, %d or %03d in it stands for the frame's number, counted from 0.
	Name   string
	Frames int
	// Animated makes a series even of one frame. The name of a single picture is otherwise taken as it is.
	Animated bool
	Rate     float64
	Replace  bool
}

func (o Output) extension() string { return strings.ToLower(filepath.Ext(o.Name)) }

// IsMovie reports whether all frames go into one file.
func (o Output) IsMovie() bool { return o.extension() == ".mp4" }

// IsSeries reports whether each frame gets a numbered file.
func (o Output) IsSeries() bool {
	return (o.Frames > 1 || o.Animated) && !o.IsMovie() && placeholders(filepath.Base(o.Name)) != nil
}

// Validate refuses a name that cannot take the frames.
func (o Output) Validate() error {
	switch {
	case !o.IsMovie() && encoders[o.extension()] == nil:
		return fmt.Errorf("%s: the name must end in .png, .ppm or .mp4", o.Name)
	case o.Frames < 1 || o.Frames > MaxFrames:
		return fmt.Errorf("%d frames are out of range; use 1 to %d", o.Frames, MaxFrames)
	case o.Frames > 1 && !o.IsMovie() && !o.IsSeries():
		return fmt.Errorf("%s: %d frames need a name such as frame%%03d%s, or an .mp4", o.Name, o.Frames, o.extension())
	case o.IsMovie() && !(o.Rate >= 0.01 && o.Rate <= 1000):
		return fmt.Errorf("%g frames a second are out of range; use 0.01 to 1000", o.Rate)
	}
	return nil
}

// FrameName is the file that a frame goes to.
func (o Output) FrameName(frame int) string {
	if !o.IsSeries() {
		return o.Name
	}
	folder, base := filepath.Split(o.Name)
	return folder + numberedName(base, frame)
}

// fileCount is how many files are written.
func (o Output) fileCount() int {
	if o.IsSeries() {
		return o.Frames
	}
	return 1
}

// Check finds what would stop the writing, or harm the guard's inputs, before anything is drawn.
func (o Output) Check(guard *overwrite.Guard) error {
	for frame := range o.fileCount() {
		if err := guard.CheckPath(o.FrameName(frame)); err != nil {
			return err
		}
	}
	if o.IsMovie() {
		if _, err := findFFmpeg(); err != nil {
			return fmt.Errorf("%s: %w", o.Name, err)
		}
	}
	if name, exists := o.firstExisting(); exists && !o.Replace && o.IsSeries() {
		return fmt.Errorf("%s: %w", name, atomicfile.ErrExists)
	}
	file, err := atomicfile.Create(o.FrameName(0), o.Replace)
	if err == nil {
		file.Discard()
	}
	return err
}

func (o Output) firstExisting() (name string, exists bool) {
	for frame := range o.fileCount() {
		if _, err := os.Stat(o.FrameName(frame)); err == nil {
			return o.FrameName(frame), true
		}
	}
	return "", false
}

// Draw returns a frame's picture, which the writer keeps.
type Draw func(ctx context.Context, frame int) (*image.RGBA, error)

// Write draws the frames in order, and encodes each while the next is drawn.
func (o Output) Write(ctx context.Context, draw Draw) error {
	if err := o.Validate(); err != nil {
		return err
	}
	if o.IsMovie() {
		return o.writeMP4(ctx, draw)
	}
	if _, exists := o.firstExisting(); exists && o.Replace {
		return o.replacePictures(ctx, draw)
	}
	return o.drawPictures(ctx, draw, func(frame int, picture *image.RGBA) error {
		return atomicfile.Write(o.FrameName(frame), o.Replace, func(out io.Writer) error { return o.encode(out, picture) })
	})
}

// replacePictures names the new frames only once all are written, so that a failure does not leave two movies mixed.
func (o Output) replacePictures(ctx context.Context, draw Draw) error {
	files := make([]*atomicfile.File, o.Frames)
	defer func() {
		for _, file := range files {
			if file != nil {
				file.Discard()
			}
		}
	}()
	err := o.drawPictures(ctx, draw, func(frame int, picture *image.RGBA) error {
		file, err := atomicfile.Create(o.FrameName(frame), true)
		if err != nil {
			return err
		}
		files[frame] = file
		if err := o.encode(file, picture); err != nil {
			return err
		}
		return file.Flush()
	})
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func (o Output) encode(out io.Writer, picture *image.RGBA) error {
	return encoders[o.extension()](out, picture)
}

// drawPictures calls save, concurrently, with each frame's picture.
func (o Output) drawPictures(ctx context.Context, draw Draw, save func(frame int, picture *image.RGBA) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(4)
	for frame := range o.Frames {
		picture, err := draw(ctx, frame)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return firstCause(group.Wait(), err)
		}
		group.Go(func() error { return save(frame, picture) })
	}
	return group.Wait()
}

// firstCause prefers a failure to write over the cancellation that it brought about.
func firstCause(writing, drawing error) error {
	if writing != nil && errors.Is(drawing, context.Canceled) {
		return writing
	}
	return drawing
}
