package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"voxview/internal/device"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/viewer"
	"voxview/internal/volume"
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
			name, remove, err := temporaryStore("waves.zarr")
			if err != nil {
				return err
			}
			defer remove()
			across := int(b.edge) / wavesEdge
			b.waves = waves{name, volume.Box{Max: volume.Vec{across, across, across / 2}}}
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
