package movie

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"voxview/internal/base/atomicfile"
)

func findFFmpeg() (string, error) {
	path, err := exec.LookPath("ffmpeg")
	if err != nil {
		return "", errors.New("an MP4 needs the program ffmpeg; install it, or write frames with a name such as frame%03d.png")
	}
	return path, nil
}

// HasFFmpeg reports whether movies can be written as MP4.
func HasFFmpeg() bool {
	_, err := findFFmpeg()
	return err == nil
}

func (o Output) writeMP4(ctx context.Context, draw Draw) error {
	file, err := atomicfile.Create(o.Name, o.Replace)
	if err != nil {
		return err
	}
	defer file.Discard()
	group, ctx := errgroup.WithContext(ctx)
	pictures := make(chan *image.RGBA, 2)
	group.Go(func() error {
		for frame := range o.Frames {
			picture, err := draw(ctx, frame)
			if err != nil {
				return err
			}
			select {
			case pictures <- picture:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		close(pictures)
		return nil
	})
	group.Go(func() error { return o.encodeMP4(ctx, pictures, file.TemporaryName()) })
	if err := group.Wait(); err != nil {
		return err
	}
	return file.Commit()
}

// encodeMP4 leaves the codec to ffmpeg, which takes H.264 where it has it.
func (o Output) encodeMP4(ctx context.Context, pictures <-chan *image.RGBA, path string) error {
	ffmpeg, err := findFFmpeg()
	if err != nil {
		return fmt.Errorf("%s: %w", o.Name, err)
	}
	command := exec.CommandContext(ctx, ffmpeg, "-loglevel", "error", "-y",
		"-f", "image2pipe", "-codec", "ppm", "-framerate", strconv.FormatFloat(o.Rate, 'f', -1, 64), "-i", "pipe:0",
		// Players want even sizes and 4:2:0.
		"-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-pix_fmt", "yuv420p", "-crf", "18", "-q:v", "2",
		"-movflags", "+faststart", "-f", "mp4", "file:"+path)
	var stderr bytes.Buffer
	command.Stderr = &stderr
	input, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return fmt.Errorf("%s: starting ffmpeg: %w", o.Name, err)
	}
	feedErr := feed(ctx, input, pictures)
	input.Close()
	err = errors.Join(command.Wait(), feedErr)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		first, _, _ := strings.Cut(strings.TrimSpace(stderr.String()+"\n"+err.Error()), "\n")
		return fmt.Errorf("%s: ffmpeg failed: %s", o.Name, first)
	}
	return nil
}

func feed(ctx context.Context, out io.Writer, pictures <-chan *image.RGBA) error {
	for {
		select {
		case picture, more := <-pictures:
			if !more {
				return nil
			}
			if err := encodePPM(out, picture); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
