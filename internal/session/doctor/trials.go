package doctor

import (
	"context"
	"encoding/binary"
	"math"

	"voxview/internal/scene"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// phantom is two channels of ripples, over several bricks on each axis.
type phantom struct{ info volume.Info }

var phantomSize = volume.Vec{70, 60, 40}

func newPhantom() *phantom {
	whole := volume.ChunkShape{Size: phantomSize, Channels: 1, Timepoints: 1}
	return &phantom{volume.Info{
		Name: "phantom", DType: volume.Uint16, Channels: make([]volume.Channel, 2), Timepoints: 1,
		Levels: []volume.Level{volume.NewLevel(phantomSize, [3]float64{1, 1, 1}, whole)},
	}}
}

func (p *phantom) Info() *volume.Info { return &p.info }
func (p *phantom) Close() error       { return nil }

func (p *phantom) ReadChunk(_ context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	for at := range p.info.Levels[0].Bounds().Cells() {
		x, y, z := float64(at[0]+17*id.Channel), float64(at[1]), float64(at[2])
		value := 20000 + 10000*(math.Sin(x/6)*math.Cos(y/8)+math.Sin(z/5+x/20))
		binary.LittleEndian.PutUint16(dst[2*phantomSize.Index(at):], uint16(value))
	}
	return false, nil
}

// trial is one picture of the self-test: a slice of the phantom, as change alters it.
type trial struct {
	name   string
	change func(*scene.Scene)
}

// Between them, the trials filter a texture, read its single texels, and write it from a second stream.
var trials = []trial{
	{"3D", func(s *scene.Scene) { s.Mode, s.Shading = scene.DVR, true }},
	{"slice", func(*scene.Scene) {}},
	{"filter", func(s *scene.Scene) {
		s.Mode = scene.MIP
		s.Filter = scene.Preview("edges")
		s.Channels[1].Visible = false
		s.Channels[0].Window = [2]float64{1500, 4000}
	}},
}

func (t trial) view() viewer.View {
	centre := scene.Point{34.5, 29.5, 19.3}
	s := scene.Scene{
		Mode: scene.Slice, Step: 0.7,
		Camera: scene.Camera{Eye: scene.Point{110, -60, 80}, Target: centre, Up: scene.Point{0, 0, 1}, FOV: 30},
		Plane:  scene.Plane{Axis: 2, Target: centre, Zoom: 1.3},
	}
	for _, colormap := range []string{"magenta", "green"} {
		s.Channels = append(s.Channels, scene.Channel{Visible: true, Window: [2]float64{18000, 36000}, Colormap: colormap, Opacity: 0.2})
	}
	t.change(&s)
	return viewer.View{Scene: s, Width: 96, Height: 72}
}
