package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/device"
	"voxview/internal/navigate"
	"voxview/internal/process"
	"voxview/internal/scene"
	"voxview/internal/session"
	"voxview/internal/viewer"
	"voxview/internal/volume"
	"voxview/internal/workspace"
)

// waves is a Zarr array that these benchmarks write for themselves, as another program would.
type waves struct {
	folder string
	chunks volume.Box
}

const wavesEdge = 32

func (w waves) writeChunk(index volume.Vec, gain float64) error {
	box, data := volume.Block(index, volume.Vec{wavesEdge, wavesEdge, wavesEdge}), make([]byte, 0, wavesEdge*wavesEdge*wavesEdge)
	var sines [3][wavesEdge]float64
	for axis := range 3 {
		for i := range wavesEdge {
			sines[axis][i] = math.Sin(float64(box.Min[axis]+i) / float64(11+4*axis))
		}
	}
	for p := range (volume.Box{Max: box.Size()}).Cells() {
		data = append(data, byte(gain*math.Abs(sines[0][p[0]]*sines[1][p[1]]*sines[2][p[2]])))
	}
	return os.WriteFile(filepath.Join(w.folder, fmt.Sprintf("%d.%d.%d", index[2], index[1], index[0])), data, 0o600)
}

func (w waves) write() error {
	size := w.chunks.Max.Mul(volume.Vec{wavesEdge, wavesEdge, wavesEdge})
	err := errors.Join(os.Mkdir(w.folder, 0o700), os.WriteFile(filepath.Join(w.folder, ".zarray"), fmt.Appendf(nil,
		`{"zarr_format": 2, "shape": [%d, %d, %d], "chunks": [%[4]d, %[4]d, %[4]d], "dtype": "|u1", "compressor": null, "fill_value": 0, "order": "C", "filters": null}`,
		size[2], size[1], size[0], wavesEdge), 0o600))
	for index := range w.chunks.Cells() {
		if err == nil {
			err = w.writeChunk(index, 120)
		}
	}
	return err
}

// coherenceBench is a session of waves as the window has it, without the window.
type coherenceBench struct {
	view    viewFlags
	device  deviceFlags
	json    bool
	edge    float64
	waves   waves
	dev     device.Device
	session *session.Session
	frames  chan struct{}
	shown   workspace.Workspace
}

func (b *coherenceBench) command(use, short string, run func(*cobra.Command) error) *cobra.Command {
	command := &cobra.Command{
		Use: use, Short: short, Args: arguments(),
		RunE: func(command *cobra.Command, _ []string) (err error) {
			folder, err := os.MkdirTemp("", "voxview-bench")
			if err != nil {
				return err
			}
			defer os.RemoveAll(folder)
			across := int(b.edge) / wavesEdge
			b.waves = waves{filepath.Join(folder, "waves.zarr"), volume.Box{Max: volume.Vec{across, across, across / 2}}}
			if err := b.waves.write(); err != nil {
				return err
			}
			if b.dev, err = b.device.open(); err != nil {
				return err
			}
			defer b.dev.Close()
			b.frames = make(chan struct{}, 1)
			if b.session, err = b.open(command.Context()); err != nil {
				return err
			}
			defer b.session.Close()
			if b.shown, err = b.view.workspace(command.Context(), b.session); err != nil {
				return err
			}
			return run(command)
		},
	}
	b.view.register(command)
	b.device.register(command)
	b.edge = 512
	command.Flags().Var(valueFlag(&b.edge, "N", numberIn(128, 4096)), "edge", "the generated volume is N×N×N/2 voxels (default 512)")
	command.Flags().BoolVar(&b.json, "json", false, "print JSON")
	return command
}

func (b *coherenceBench) open(ctx context.Context) (*session.Session, error) {
	s, err := session.Opener{Cache: b.device.newHostCache(), Interactive: true}.Open(ctx, workspace.Dataset{Name: b.waves.folder})
	if err != nil {
		return nil, err
	}
	err = s.Start(b.dev, viewer.Options{DeviceCache: int64(b.device.deviceCache), Interactive: true, Notify: func() {
		select {
		case b.frames <- struct{}{}:
		default:
		}
	}})
	if err != nil {
		s.Close()
	}
	return s, err
}

// frameTimes are those of a drag, and the share of the pixels that its frames had.
type frameTimes struct {
	seconds   []float64
	densities float64
}

func (f *frameTimes) p95() float64 {
	return slices.Sorted(slices.Values(f.seconds))[len(f.seconds)*95/100]
}
func (f *frameTimes) density() float64 { return f.densities / float64(len(f.seconds)) }

// drag moves the view as soon as the frame before has come, up to 60 times a second.
func (b *coherenceBench) drag(ctx context.Context, duration time.Duration, times *frameTimes) error {
	s, v := &b.shown.Scene, b.session.Viewer
	space := navigate.In(b.session.Info(), b.shown.Width, b.shown.Height)
	for end := time.Now().Add(duration); time.Now().Before(end); {
		sin, cos := math.Sincos(float64(len(times.seconds)) / 20)
		s.Camera, s.Plane = space.Orbit(s.Camera, 1.5, 0), space.PanPlane(s.Plane, 5*sin, 5*cos)
		started, shown := time.Now(), false
		v.Show(viewer.View{Scene: *s, Width: b.shown.Width, Height: b.shown.Height})
		for !shown {
			select {
			case <-b.frames:
			case <-ctx.Done():
				return ctx.Err()
			}
			if err := v.Status().Err; err != nil {
				return err
			}
			v.TakeFrame(0, func(frame *viewer.Frame) {
				if shown = frame.View.Scene.Camera == s.Camera; shown {
					times.densities += float64(frame.Image.Rect.Dx()*frame.Image.Rect.Dy()) / float64(b.shown.Width*b.shown.Height)
				}
			})
		}
		times.seconds = append(times.seconds, time.Since(started).Seconds())
		time.Sleep(time.Second/60 - time.Since(started))
	}
	return nil
}

func newBenchProcessCommand() *cobra.Command {
	var b coherenceBench
	job, seconds := "gaussian:1.5", 3.0
	command := b.command("process", "Time a drag's frames with and without a filter running over the whole volume", func(command *cobra.Command) error {
		chain, err := process.Parse(job)
		if err != nil {
			return usageError{err}
		}
		return b.timeFramesBeside(command, chain, time.Duration(seconds*float64(time.Second)))
	})
	command.Flags().StringVar(&job, "apply", job, "the `FILTER` that is applied")
	command.Flags().Var(valueFlag(&seconds, "S", numberIn(0.1, 600)), "seconds", "how long each drag lasts (default 3)")
	return command
}

func (b *coherenceBench) timeFramesBeside(command *cobra.Command, chain process.Chain, duration time.Duration) error {
	const rounds = 3
	ctx, whole := command.Context(), b.session.Info().Levels[0].Bounds()
	var alone, beside frameTimes
	var mutex sync.Mutex
	var volumes float64
	if err := errors.Join(b.session.Work.Err, b.drag(ctx, duration, new(frameTimes))); err != nil {
		return err
	}
	for range rounds {
		if err := b.drag(ctx, duration, &alone); err != nil {
			return err
		}
		running, stop := context.WithCancel(ctx)
		ended := make(chan error)
		go func() {
			var err error
			for err == nil {
				before := volumes
				_, err = b.session.Work.Apply(running, session.Job{Chain: chain, Box: whole, Channels: []int{0}, Label: 1, Progress: func(done float64) {
					mutex.Lock()
					defer mutex.Unlock()
					volumes = max(volumes, before+done)
				}})
			}
			ended <- err
		}()
		err := b.drag(ctx, duration, &beside)
		stop()
		if failure := <-ended; err != nil || !errors.Is(failure, context.Canceled) {
			return errors.Join(err, failure)
		}
	}
	ratio, rate := beside.p95()/alone.p95(), volumes*float64(whole.Size().Count())/(rounds*duration.Seconds())
	return printReport(command, b.json, map[string]any{
		"device": b.dev.Info().Description, "cores": runtime.NumCPU(), "filter": chain.String(), "p95_ratio": ratio,
		"p95_seconds_alone": alone.p95(), "p95_seconds_beside": beside.p95(), "density_alone": alone.density(), "density_beside": beside.density(),
		"voxels_per_second": rate,
	}, fmt.Sprintf("95th-percentile frame: %.1f ms alone, %.1f ms beside %s: %.2f×, with %.0f%% and %.0f%% of the pixels; the filter did %.1f million voxels a second",
		1000*alone.p95(), 1000*beside.p95(), chain, ratio, 100*alone.density(), 100*beside.density(), rate/1e6))
}

func newBenchLiveCommand() *cobra.Command {
	var b coherenceBench
	return b.command("live", "Rewrite 1% of the chunks under an open view, and count what is read again", b.countRereads)
}

func (b *coherenceBench) countRereads(command *cobra.Command) error {
	const patience = time.Minute
	ctx, view := command.Context(), b.shown.Scene
	// A maximum at full resolution, in a window from 0, needs every chunk.
	view.Mode, view.Level, view.Channels[0] = scene.MIP, 0, scene.Channel{Visible: true, Window: [2]float64{0, 255}, Colormap: "gray"}
	draw := func(s *session.Session) ([]byte, error) {
		picture, err := s.Render(ctx, view, 256, 256)
		if err != nil {
			return nil, err
		}
		return picture.Pix, nil
	}
	old, err := draw(b.session)
	if err != nil {
		return err
	}
	all := slices.Collect(b.waves.chunks.Cells())
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	changed, before := all[:max(len(all)/100, 1)], b.session.ChunksRead()
	for _, index := range changed {
		if err := b.waves.writeChunk(index, 255); err != nil {
			return err
		}
	}
	// The time is that of the last picture that differs from the one before it, once none has for a while.
	written, delay, last := time.Now(), time.Duration(0), old
	for time.Since(written) < patience && (delay == 0 || time.Since(written) < delay+2*time.Second) {
		time.Sleep(25 * time.Millisecond)
		picture, err := draw(b.session)
		if err != nil {
			return err
		}
		if !bytes.Equal(picture, last) {
			delay, last = time.Since(written), picture
		}
	}
	again := b.session.ChunksRead() - before
	fresh, err := b.open(ctx)
	if err != nil {
		return err
	}
	defer fresh.Close()
	want, err := draw(fresh)
	if err != nil {
		return err
	}
	share, same := float64(again)/float64(len(all)), bytes.Equal(last, want) && !bytes.Equal(old, want)
	return printReport(command, b.json, map[string]any{
		"chunks": len(all), "read_at_first": before, "changed": len(changed), "read_again": again, "share_read_again": share,
		"seconds_until_shown": delay.Seconds(), "same_as_reopened": same,
	}, fmt.Sprintf("%d of %d chunks changed, and %d (%.2f%%) were read again; shown after %.2f s; the same picture as after reopening: %v",
		len(changed), len(all), again, 100*share, delay.Seconds(), same))
}
