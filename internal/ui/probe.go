package ui

import (
	"context"
	"encoding/binary"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"voxview/internal/hostcache/voxels"
	"voxview/internal/render/overlay"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/ui/widget"
	"voxview/internal/volume"
)

// restTime is how long the pointer rests before the voxel under it is read, which may mean loading a chunk.
const restTime = 60 * time.Millisecond

// probe follows the pointer in the panes.
type probe struct {
	at      *spot // nil outside the panes
	since   time.Time
	asked   bool
	urgent  bool // zooming wants the surface now
	cancel  context.CancelFunc
	voxel   *volume.Vec
	values  string
	surface *scene.Point // the last point that was picked in 3D

	picks   []pick
	picking bool
	panning bool    // the present drag pans
	wheel   float64 // what is left over of a turn
}

// pick is a question to the viewer. They are answered one at a time and in order.
type pick struct {
	at    spot
	found func(point scene.Point)
	// replaceable is set where only the latest of a run matters.
	replaceable bool
}

// locate calls found with the point under a spot, if there is one: at once in a slice, and soon in 3D.
func (d *document) locate(at spot, found func(scene.Point)) { d.ask(pick{at, found, false}) }

func (d *document) locateLatest(at spot, found func(scene.Point)) { d.ask(pick{at, found, true}) }

func (d *document) ask(question pick) {
	at, p := question.at, &d.probe
	if at.inSlice() {
		question.found(navigate.In(d.Info(), at.pane.Area.Dx(), at.pane.Area.Dy()).PointAt(at.pane.Scene.Plane, at.x, at.y))
		return
	}
	if last := len(p.picks) - 1; last >= 0 && p.picks[last].replaceable {
		p.picks = p.picks[:last]
	}
	p.picks = append(p.picks, question)
	d.nextPick()
}

func (d *document) nextPick() {
	p := &d.probe
	if p.picking || len(p.picks) == 0 {
		return
	}
	question, viewer := p.picks[0], d.Viewer
	p.picks, p.picking = p.picks[1:], true
	background(&d.tasks, func(ctx context.Context) (*scene.Point, error) {
		point, hit, err := viewer.Pick(ctx, viewOf(question.at.pane), int(question.at.x), int(question.at.y))
		if !hit {
			return nil, err
		}
		return &point, err
	}, func(point *scene.Point, err error) {
		if p.picking = false; err == nil && point != nil {
			p.surface = point
			question.found(*point)
		}
		d.nextPick()
	})
}

// surfaceAt is the last point that was picked, if it is still seen about there.
func (d *document) surfaceAt(at spot) (scene.Point, bool) {
	if d.probe.surface == nil {
		return scene.Point{}, false
	}
	shape := d.space().Shape
	x, y, depth := at.pane.Scene.Projection(shape, at.pane.Area.Dx(), at.pane.Area.Dy()).Project(shape.Physical(*d.probe.surface))
	return *d.probe.surface, depth > 0 && math.Hypot(x-at.x, y-at.y) < 12*d.view.Scale
}

// hover keeps the position and the values under the pointer up to date.
func (d *document) hover(c *widget.Context, at *spot) {
	p := &d.probe
	if c.Dragging() && !d.measuring {
		return
	}
	if !reflect.DeepEqual(at, p.at) {
		p.at, p.since, p.asked, p.voxel, p.values = at, c.Now, false, nil, ""
		if p.cancel != nil {
			p.cancel()
		}
		if at != nil && at.inSlice() {
			d.locate(*at, d.pointAt)
		}
	}
	if at == nil || p.asked || c.Dragging() {
		return
	}
	if due := p.since.Add(restTime); c.Now.Before(due) && !p.urgent {
		c.WakeAt(due)
		return
	}
	p.asked, p.urgent = true, false
	at = p.at
	d.locateLatest(*at, func(point scene.Point) {
		if p.at == at {
			d.pointAt(point)
			d.readValues()
		}
	})
}

func (d *document) pointAt(point scene.Point) {
	if !d.probe.at.inSlice() {
		point = d.space().Inside(point)
	}
	if voxel := navigate.Nearest(point); d.Info().Levels[0].Bounds().Contains(voxel) {
		d.probe.voxel = &voxel
	}
}

func (d *document) readValues() {
	p := &d.probe
	if p.voxel == nil {
		return
	}
	voxel, channels, time := *p.voxel, d.view.Scene.VisibleChannels(), d.view.Scene.Time
	labelled := d.Labels != nil && d.Labels != d.Reader && d.view.Scene.Labels.Visible
	reader, drawn := d.Reader, d.view.Scene.Labels.Visible && d.view.Scene.Labels.Drawn && d.Work.Err == nil
	if d.showsApplied() {
		reader = d.Work.Values.Reader
	}
	p.cancel = background(&d.tasks, func(ctx context.Context) (string, error) {
		values := make([]string, len(channels))
		for i, channel := range channels {
			var err error
			if values[i], err = valueAt(ctx, reader, voxel, channel, time); err != nil {
				return "", err
			}
		}
		text := strings.TrimSpace(strings.Join(values, ", ") + " " + reader.Info().ValueUnit)
		if drawn {
			id, err := valueAt(ctx, d.Work.Labels.Reader, voxel, 0, time)
			return text + "     label " + id, err
		}
		if !labelled {
			return text, nil
		}
		finest := d.Labels.Info().Levels[0]
		if !finest.Bounds().Contains(finest.VoxelAt(voxel)) {
			return text, nil
		}
		id, err := valueAt(ctx, d.Labels, finest.VoxelAt(voxel), 0, min(time, d.Labels.Info().Timepoints-1))
		if err != nil {
			return text, err
		}
		return text + "     label " + id, nil
	}, func(text string, _ error) { p.values = text })
}

// valueAt writes the true value of a full-resolution voxel. Whole numbers are exact to all 64 bits.
func valueAt(ctx context.Context, reader *voxels.Reader, voxel volume.Vec, channel, time int) (string, error) {
	info, stored := reader.Info(), make([]byte, 8)
	region := volume.Region{Channel: channel, Time: time, Box: volume.Block(voxel, volume.Vec{1, 1, 1})}
	if _, err := reader.Read(ctx, region, stored); err != nil {
		return "", err
	}
	slope, intercept := info.Rescale()
	switch value, rescaled := info.DType.Value(stored), slope != 1 || intercept != 0; {
	case rescaled || info.DType.IsFloat():
		return overlay.Number(value*slope+intercept, 6), nil
	case info.DType == volume.Uint64:
		return strconv.FormatUint(binary.LittleEndian.Uint64(stored), 10), nil
	case info.DType == volume.Int64:
		return strconv.FormatInt(int64(binary.LittleEndian.Uint64(stored)), 10), nil
	default:
		return strconv.FormatFloat(value, 'f', 0, 64), nil
	}
}
