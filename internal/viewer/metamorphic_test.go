package viewer

import (
	"context"
	"flag"
	"fmt"
	"image"
	"math/rand/v2"
	"sort"
	"testing"
	"time"

	"voxview/internal/device"
	"voxview/internal/device/counted"
	"voxview/internal/device/cpu"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/prefetch"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first list of actions to replay")
	seeds     = flag.Uint64("seeds", 2, "how many lists of actions to replay")
)

// smallestCache is the smallest device cache that is accepted.
func smallestCache(t *testing.T, source volume.Source, options Options, layout cacheLayout) int64 {
	const limit = 60 << 20
	dev, volumes := cpu.Open(), newVolumes(readerOf(source), options.Labels, nil, nil)
	tooSmall := sort.Search(limit, func(bytes int) bool {
		_, err := newBudget(dev, int64(bytes+1)).divide(volumes, layout)
		return err == nil
	})
	if tooSmall == limit {
		t.Fatal("no cache is accepted")
	}
	return int64(tooSmall + 1)
}

// action is what a user does next: the views of the panes after it, and whether the user waits for them.
type action struct {
	name  string
	views []View
	wait  bool
}

var actionSize = volume.Vec{130, 100, 80}

func actionsOf(seed uint64, info *volume.Info, count int) (actions []action) {
	random := rand.New(rand.NewPCG(seed, 0))
	view, panes := viewOf(actionSize, scene.DVR, "red", "green", "blue"), 1
	view.Width, view.Height, view.Scene.Step, view.Scene.Labels.Opacity = 48, 40, 0, 0.5
	view.Scene.Mode = []scene.Mode{scene.Slice, scene.DVR, scene.MIP}[seed%3]
	s, space := &view.Scene, navigate.In(info, view.Width, view.Height)
	for i := range s.Channels {
		s.Channels[i].Opacity = 0.02
	}
	some := func(limit float64) float64 { return limit * (2*random.Float64() - 1) }
	moves := []struct {
		name string
		do   func()
	}{
		{"drag", func() {
			s.Camera, s.Plane = space.Orbit(s.Camera, some(60), some(40)), space.PanPlane(s.Plane, some(20), some(20))
		}},
		{"wheel", func() {
			factor := 1.1 + some(0.5)
			s.Camera, s.Plane = space.Zoom(s.Camera, 24, 20, factor), space.ZoomPlane(s.Plane, 24, 20, factor)
		}},
		{"step", func() { s.Plane.Axis = random.IntN(3); s.Plane.Target[s.Plane.Axis] = 40 + some(39) }},
		{"mode", func() { s.Mode = []scene.Mode{scene.DVR, scene.MIP, scene.Iso, scene.Slice}[random.IntN(4)] }},
		{"channel", func() { c := &s.Channels[1+random.IntN(2)]; c.Visible = !c.Visible }},
		{"contrast", func() { s.Channels[0].Window[0], s.Channels[0].Iso = 30+some(28), 50+some(30) }},
		{"shading", func() { s.Shading = !s.Shading }},
		{"level", func() { s.Level = random.IntN(3) - 1 }},
		{"time", func() { s.Time = 1 - s.Time }},
		{"filter", func() { s.Filter = scene.Preview([]string{"", "edges", "edges", "gaussian:0.7"}[random.IntN(4)]) }},
		{"labels", func() { s.Labels.Visible = !s.Labels.Visible }},
		{"layout", func() { panes = random.IntN(4) }},
		{"resize", func() { view.Width, view.Height = 30+random.IntN(30), 30+random.IntN(20) }},
	}
	for i := range count {
		move := moves[random.IntN(len(moves))]
		move.do()
		a := action{name: fmt.Sprintf("action %d (%s)", i, move.name), wait: i%6 == 5}
		shownPanes := panes
		if a.wait {
			shownPanes = max(panes, 1)
		}
		for pane := range shownPanes {
			shown := View{s.Clone(), view.Width, view.Height}
			if pane > 0 {
				shown.Scene.Mode, shown.Scene.Plane.Axis = scene.Slice, pane
			}
			a.views = append(a.views, shown)
		}
		actions = append(actions, a)
	}
	return actions
}

// setup is what must not change a finished picture.
type setup struct {
	deviceCache, hostCache int64
	workers                int
	policy                 string
	interactive            bool
	delay                  time.Duration
}

// replay returns the finished frames at the actions that wait.
func replay(t *testing.T, dev device.Device, source, labels *volumetest.Memory, u setup, actions []action) (pictures []*image.RGBA) {
	slow := &volumetest.Memory{Description: source.Description, Data: source.Data}
	slow.BeforeRead = func(context.Context, volume.ChunkID) error { time.Sleep(u.delay); return nil }
	s, cache := &screen{t: t, told: make(chan struct{}, 1)}, hostcache.New(u.hostCache)
	var err error
	if s.Viewer, err = New(dev, voxels.NewReader(slow, cache), Options{
		DeviceCache: u.deviceCache, Workers: u.workers, Prefetch: policyNamed(t, u.policy), Interactive: u.interactive,
		Labels: voxels.NewReader(labels, cache), Notify: s.notify,
	}); err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for i, a := range actions {
		if !a.wait {
			s.Show(a.views...)
			s.Expect(actions[i+1].views...)
			for _, view := range a.views[:min(len(a.views), i%2)] {
				if _, _, err := s.Pick(t.Context(), view, 20, 20); err != nil {
					t.Fatal(a.name, err)
				}
			}
			time.Sleep(time.Duration(i%4) * 3 * time.Millisecond)
			continue
		}
		s.Show(a.views...)
		s.notify()
		s.until(a.name, func() bool {
			if s.status.Err != nil {
				t.Fatal(a.name, s.status.Err)
			}
			for pane, view := range a.views {
				if !s.frames[pane].Finished || !sameView(s.frames[pane].View, view) {
					return false
				}
			}
			return true
		})
		for pane := range a.views {
			pictures = append(pictures, s.frames[pane].Image)
		}
	}
	return pictures
}

// stressVolumes have several times the bricks that the smallest cache holds, some of them empty.
func stressVolumes() (source, labels *volumetest.Memory) {
	source = volumetest.Random(0, volume.Uint8, actionSize, 3, 2, volumetest.Chunks(48, 40, 24))
	labels = volumetest.Random(0, volume.Uint8, actionSize, 1, 1, volumetest.Chunks(64, 64, 64))
	labels.Description.Labels = true
	line, width := make([]byte, 1000), actionSize[0]
	ids := make([]byte, len(line))
	for i := range line {
		line[i] = byte(blobs(volume.Vec{})(volume.Vec{i, 0, 14}, 0))
		if line[i] > 80 {
			ids[i] = byte(1 + i/50)
		}
	}
	for row := range len(source.Data) / width {
		y, z := row%actionSize[1], row/actionSize[1]
		copy(source.Data[row*width:][:width], line[(y+2*z)%800:])
		if y > 60 && z%actionSize[2] > 60 {
			clear(source.Data[row*width:][:width])
		}
		if z < actionSize[2] {
			copy(labels.Data[row*width:][:width], ids[y+2*z:])
		}
	}
	return source, labels
}

// renderAll is what replay must give.
func renderAll(t *testing.T, source, labels volume.Source, actions []action) (names []string, pictures []*image.RGBA) {
	v := open(t, cpu.Open(), source, Options{DeviceCache: 256 << 20, Labels: readerOf(labels)})
	for _, a := range actions {
		for pane, view := range a.views {
			if a.wait {
				names = append(names, fmt.Sprintf("%s, pane %d, %s %s", a.name, pane, view.Scene.Mode, view.Scene.Filter))
				pictures = append(pictures, finish(t, v, view))
			}
		}
	}
	return names, pictures
}

// A failure names its seed: go test ./internal/viewer -run SameActions -seed N -seeds 1 replays it.
func TestTheSameActionsEndInTheSamePictures(t *testing.T) {
	t.Parallel()
	source, labels := stressVolumes()
	smallest, policies := smallestCache(t, source, Options{Labels: readerOf(labels)}, withResults), prefetch.Kinds
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		actions, random := actionsOf(seed, source.Info(), 24), rand.New(rand.NewPCG(seed, 1))
		names, want := renderAll(t, source, labels, actions)
		for _, u := range []setup{
			{smallest, 64 << 20, 0, prefetch.None, false, 0},
			{smallest + random.Int64N(4<<20), 1 << 20, 1, prefetch.None, true, 0},
			{smallest + random.Int64N(40<<20), 64 << 20, 7, policies[random.IntN(len(policies))].Name, true, 2 * QuickStore},
		} {
			t.Run(fmt.Sprintf("seed %d, %+v", seed, u), func(t *testing.T) {
				for i, picture := range replay(t, cpu.Open(), source, labels, u, actions) {
					requireSame(t, names[i], picture, want[i])
				}
			})
		}
	}
}

// Each variant of a kernel takes a while to compile, so here the actions only move the view.
func TestEveryDeviceEndsInThosePicturesWithItsPoolInParts(t *testing.T) {
	t.Parallel()
	source, labels := stressVolumes()
	actions := actionsOf(*firstSeed, source.Info(), 12)
	for _, a := range actions {
		for i := range a.views {
			s := &a.views[i].Scene
			s.Filter, s.Level = scene.Filter{}, 0
			s.Labels.Visible, s.Shading = false, false
			s.Channels[1].Visible, s.Channels[2].Visible = false, false
			s.Mode = []scene.Mode{scene.DVR, scene.Slice, scene.Slice}[i]
		}
	}
	names, want := renderAll(t, source, labels, actions)
	u := setup{smallestCache(t, source, Options{Labels: readerOf(labels)}, withoutResults) + 1<<20, 64 << 20, 0, prefetch.None, false, 0}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		for i, picture := range replay(t, &counted.Device{Device: dev, MaxPartSlots: 20}, source, labels, u, actions) {
			if worst, decibels := difference(picture, want[i]); decibels < 45 {
				t.Errorf("seed %d, %s: %.1f dB, with a pixel off by %d", *firstSeed, names[i], decibels, worst)
			}
		}
	})
}

func TestTheSmallestCacheFinishesTheMostDemandingViews(t *testing.T) {
	t.Parallel()
	eight := []string{"red", "green", "blue", "red", "green", "blue", "red", "green"}
	channels, size := newPyramidVolume(64, 8, volumetest.Chunks(32, 32, 32)), volume.Vec{64, 64, 64}
	between := sliceAt(1024, scene.Point{512, 512, 31.5}, 0.25, eight...)
	between.Width, between.Height, between.Scene.Level = 64, 40, 0
	stripes, _ := stressVolumes()
	components := viewOf(actionSize, scene.DVR, "gray", "gray", "gray")
	components.Scene.Filter, components.Scene.Channels[0].Opacity = scene.Preview("components:90,100"), 0.01
	components.Scene.Channels[1].Visible, components.Scene.Channels[2].Visible = false, false
	for name, c := range map[string]struct {
		source volume.Source
		view   View
	}{
		"eight channels":                {channels, viewOf(size, scene.MIP, eight...)},
		"eight channels between planes": {newPyramidVolume(1024, 8, volumetest.Chunks(128, 128, 2)), between},
		"components":                    {stripes, components},
	} {
		for _, filter := range []string{c.view.Scene.Filter.Chain, "edges"} {
			c.view.Scene.Filter = scene.Preview(filter)
			want := finish(t, open(t, cpu.Open(), c.source, Options{DeviceCache: 256 << 20}), c.view)
			layout := withoutResults
			if filter != "" {
				layout = withResults
			}
			s := newScreen(t, cpu.Open(), c.source, Options{DeviceCache: smallestCache(t, c.source, Options{}, layout)})
			requireSame(t, name+" "+filter, s.settle(c.view), want)
		}
	}
}
