package ui

import (
	"context"
	"fmt"
	"image"
	"reflect"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/window"
	"voxview/internal/viewer"
)

// document is the dataset in the window, and how it is being looked at.
type document struct {
	*session.Session
	view      workspace.Workspace
	bookmarks []workspace.Bookmark
	ownLabels []string
	tasks     tasks
	complain  func(error)

	survey *defaults.Survey
	asked  map[int]bool // the channels whose survey has been started
	late   func()       // takes in the first survey, once the document is the window's

	// wanted are the pictures that the viewer was asked for, and shown those that the window has.
	wanted []workspace.Pane
	shown  [window.MaxPictures]shownFrame

	channel    int // the one that the panel edits
	measuring  bool
	roamed     bool // the camera has moved since the microscope last followed it
	probe      probe
	player     player
	processing processing
	brush      brushState
	status     statusSampler
}

type shownFrame struct {
	viewer.View
	finished bool
}

func newDocument(ctx context.Context, s *session.Session, results *inbox, complain func(error)) *document {
	d := &document{Session: s, survey: defaults.Unseen(s.Info()), asked: map[int]bool{}, complain: complain, player: player{rate: 10}}
	d.tasks.start(ctx, results)
	d.processing.tasks.start(ctx, results)
	d.brush = brushState{radius: 4, label: 1}
	return d
}

func (d *document) close() {
	d.tasks.stop()
	d.processing.tasks.stop()
	d.Close()
}

// space is that of one pane.
func (d *document) space() navigate.Space {
	size := d.view.PaneSize()
	return navigate.In(d.Info(), size.X, size.Y)
}

func (d *document) inSlice() bool { return d.view.Scene.Mode == scene.Slice }

// hasSlice and has3D say what the layout shows.
func (d *document) hasSlice() bool { return d.inSlice() || d.view.Linked }
func (d *document) has3D() bool    { return !d.inSlice() || d.view.Linked }

func (d *document) setMode(mode scene.Mode) {
	s := &d.view.Scene
	if space := d.space(); mode == scene.Slice && d.roamed && !d.view.Linked {
		camera := s.Camera
		if at := d.probe.at; at != nil && d.probe.voxel != nil && d.probe.surface != nil && !at.inSlice() {
			camera = space.CentreOn(camera, *d.probe.surface) // the target itself may hang in empty space
		}
		s.Plane, d.roamed = space.Follow(s.Plane, camera), false
	}
	d.view.Show(d.survey, mode, s.Filter)
}

func (d *document) setFilter(filter scene.Filter) { d.view.Show(d.survey, d.view.Scene.Mode, filter) }

func (d *document) toggleChannel(channel int) {
	s := &d.view.Scene
	switch {
	case channel >= len(s.Channels):
	case !s.Channels[channel].Visible && len(s.VisibleChannels()) == scene.MaxVisibleChannels:
		d.complain(fmt.Errorf("at most %d channels can show at once; hide one first", scene.MaxVisibleChannels))
	default:
		if s.Channels[channel].Visible = !s.Channels[channel].Visible; s.Channels[channel].Visible {
			d.channel = channel
		}
	}
}

// surveyNewChannels reads the channels that have come into view for the first time.
func (d *document) surveyNewChannels() {
	if late := d.late; late != nil {
		d.late = nil
		late()
	}
	channels := slices.DeleteFunc(d.view.Scene.VisibleChannels(), func(channel int) bool { return d.asked[channel] })
	if len(channels) == 0 {
		return
	}
	for _, channel := range channels {
		d.asked[channel] = true
	}
	survey, time := d.survey, d.view.Scene.Time
	background(&d.tasks, func(ctx context.Context) (*defaults.Survey, error) {
		return survey.Read(ctx, d.Reader, time, channels)
	}, func(survey *defaults.Survey, err error) {
		if err == nil {
			d.learn(survey, channels)
		}
	})
}

func (d *document) learn(survey *defaults.Survey, channels []int) {
	before := d.survey
	d.survey = before.With(survey, channels)
	for _, channel := range channels {
		d.view.Learn(before, d.survey, channel)
	}
}

// autoContrast sets windows from the time point that is shown and, in the microscope, from the part that is in view.
func (d *document) autoContrast(channels []int) {
	s, whole := d.view.Scene, d.Info().Levels[0].Bounds()
	region := whole
	if seen := d.space().Seen(s.Plane); !d.has3D() && !seen.Empty() {
		region = seen
	}
	survey := d.survey
	background(&d.tasks, func(ctx context.Context) (*defaults.Survey, error) {
		return survey.ReadRegion(ctx, d.Reader, region, s.Time, channels)
	}, func(survey *defaults.Survey, err error) {
		if err != nil {
			d.complain(fmt.Errorf("auto contrast: %w", err))
			return
		}
		if region == whole {
			d.survey = d.survey.With(survey, channels)
		}
		for _, channel := range channels {
			if now := &d.view.Scene; now.Filter == s.Filter {
				now.Channels[channel].Window = survey.AutoWindow(channel, s.Filter)
			}
		}
	})
}

// restore goes to a bookmark.
func (d *document) restore(view workspace.Workspace) {
	d.view, d.roamed = view.Resized(d.view.Width, d.view.Height), false
}

func viewOf(pane workspace.Pane) viewer.View {
	return viewer.View{Scene: pane.Scene, Width: pane.Area.Dx(), Height: pane.Area.Dy()}
}

// show asks the viewer for the panes and some more pictures.
func (d *document) show(more []workspace.Pane) {
	d.surveyNewChannels()
	wanted := append(d.view.Panes(d.Info()), more...)
	if reflect.DeepEqual(wanted, d.wanted) {
		return // the viewer would answer, which would wake the window again
	}
	d.wanted = wanted
	views := make([]viewer.View, len(d.wanted))
	for i, pane := range d.wanted {
		views[i] = viewOf(pane)
	}
	d.Viewer.Show(views...)
}

func (d *document) takeFrames(to *window.Window, m *meter) {
	for i := range d.wanted {
		d.Viewer.TakeFrame(i, func(frame *viewer.Frame) {
			if frame.Pixels == nil {
				to.SetPicture(i, frame.Image)
			} else if to.SetDevicePicture(i, frame.Image, frame.Pixels) != nil {
				// The copy through the host shows the same, and reports a device that has failed.
				d.Viewer.KeepFramesOnDevice(false)
				return
			}
			d.shown[i] = shownFrame{frame.View, frame.Finished}
			if frame.Finished && frame.View.Scene.Mode != scene.Slice {
				d.probe.asked = false // what was picked before may have been a coarser stand-in
			}
			if i == 0 {
				d.status.noteFrame(d.Viewer.Status().FrameTime)
				m.fresh = float64(frame.Image.Rect.Dx()*frame.Image.Rect.Dy()) / float64(frame.View.Width*frame.View.Height)
			}
		})
	}
}

// hasPicture reports whether the window has something to put in a pane. While the window is resized, the last picture
// is stretched; one from another layout would be too far off.
func (d *document) hasPicture(i int, area image.Rectangle) bool {
	near := func(had, wanted int) bool { return 3*had > 2*wanted && 3*wanted > 2*had }
	return near(d.shown[i].Width, area.Dx()) && near(d.shown[i].Height, area.Dy())
}

func (d *document) pictureAreas() []image.Rectangle {
	areas := make([]image.Rectangle, len(d.wanted))
	for i, pane := range d.wanted {
		if d.hasPicture(i, pane.Area) {
			areas[i] = pane.Area
		}
	}
	return areas
}

// settled reports whether every pane shows its finished picture.
func (d *document) settled() bool {
	for i, pane := range d.wanted {
		if !d.shown[i].finished || !reflect.DeepEqual(d.shown[i].View, viewOf(pane)) {
			return false
		}
	}
	return len(d.wanted) > 0
}
