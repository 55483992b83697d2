// Package movie makes runs of views, and writes pictures: one, a numbered series, or an MP4.
package movie

import (
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"voxview/internal/base/atomicfile"
)

// MaxFrames is the most pictures in one run: over nine hours at 30 a second.
const MaxFrames = 1_000_000

// DefaultRate is frames a second.
const DefaultRate = 30

// numbered finds the place for a frame's number in a file's name.
var numbered = regexp.MustCompile(`%(0[0-9])?d`)

// Output says where pictures go.
type Output struct {
	// Name ends in .png, .ppm or .mp4. With %d or %03d in it, each picture gets a file of its own, counted from 0.
	Name    string
	Frames  int
	Rate    float64
	Replace bool
}

func (o Output) extension() string { return strings.ToLower(filepath.Ext(o.Name)) }

// IsMovie reports whether all frames go into one file.
func (o Output) IsMovie() bool { return o.extension() == ".mp4" }

// IsSeries reports whether the name has a place for a number.
func (o Output) IsSeries() bool { return !o.IsMovie() && numbered.MatchString(filepath.Base(o.Name)) }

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
	return folder + numbered.ReplaceAllStringFunc(base, func(place string) string {
		digits, _ := strconv.Atoi(place[1 : len(place)-1])
		return fmt.Sprintf("%0*d", digits, frame)
	})
}

// Check finds what would stop the writing, before anything is drawn.
func (o Output) Check() error {
	if o.IsMovie() {
		if _, err := findFFmpeg(); err != nil {
			return fmt.Errorf("%s: %w", o.Name, err)
		}
	}
	for frame := 1; o.IsSeries() && !o.Replace && frame < o.Frames; frame++ {
		if _, err := os.Stat(o.FrameName(frame)); err == nil {
			return fmt.Errorf("%s: %w", o.FrameName(frame), atomicfile.ErrExists)
		}
	}
	file, err := atomicfile.Create(o.FrameName(0), o.Replace)
	if err == nil {
		file.Discard()
	}
	return err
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
		group.Go(func() error { return writePicture(o.FrameName(frame), o.Replace, encoders[o.extension()], picture) })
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
