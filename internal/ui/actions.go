package ui

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/filter"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/input"
)

// action is something that a key does. The help is made from this table.
type action struct {
	// keys are as input.Event names them; run is told the index of the one that was pressed.
	keys         []string
	legend, does string
	run          func(a *app, key int)
}

// onDocument makes an action that needs a dataset.
func onDocument(run func(d *document, key int)) func(*app, int) {
	return func(a *app, key int) {
		if a.doc != nil {
			run(a.doc, key)
		}
	}
}

func simply(run func(d *document)) func(*app, int) {
	return onDocument(func(d *document, _ int) { run(d) })
}

func onApp(run func(a *app)) func(*app, int) { return func(a *app, _ int) { run(a) } }

func actions() []action {
	keys := strings.Fields
	return []action{
		{keys("tab"), "Tab", "3D or slice", simply((*document).toggleSlice)},
		{keys("m"), "M", "Next 3D mode", simply((*document).nextMode)},
		{[]string{" "}, "Space", "One pane, or three slices and 3D", simply((*document).toggleLayout)},
		{keys("x y z"), "X  Y  Z", "Look along an axis", onDocument((*document).lookAlong)},
		{keys(", . shift+, shift+. pageup pagedown"), ",  .", "Previous, next slice (Shift: ten)", onDocument(func(d *document, key int) {
			d.step([]int{-1, 1, -longStep, longStep, -1, 1}[key])
		})},
		{keys("left right up down"), "Arrows", "Rotate or pan", onDocument(func(d *document, key int) {
			d.nudge([]float64{-1, 1, 0, 0}[key], []float64{0, 0, -1, 1}[key])
		})},
		{keys("- + ="), "+  −", "Zoom", onDocument(func(d *document, key int) { d.zoomCentre([]float64{1 / 1.5, 1.5, 1.5}[key]) })},
		{keys("r"), "R", "Reset the view", simply((*document).reset)},
		{keys("o"), "O", "Orthographic camera", simply((*document).toggleOrthographic)},
		{keys("e"), "E", "Edge filter", simply((*document).toggleEdges)},
		{keys("g n"), "G  N", "Gaussian blur, median", onFilters("gaussian", "median")},
		{keys("t u"), "T  U", "Threshold, connected components", onFilters("threshold", "components")},
		{keys("a"), "A", "Apply the filter", onApp((*app).apply)},
		{keys("d w"), "D  W", "Brush, eraser", func(a *app, key int) { a.toggleTool(brush + tool(key)) }},
		{keys("ctrl+z"), "Ctrl+Z", "Undo", onApp((*app).undo)},
		{keys("f5"), "F5", "Look for changes to the data", onApp((*app).refresh)},
		{keys("c"), "C", "Auto contrast", simply(func(d *document) { d.autoContrast(d.view.Scene.VisibleChannels()) })},
		{keys("1 2 3 4 5 6 7 8 9"), "1 – 9", "Show or hide a channel", onDocument((*document).toggleChannel)},
		{keys("[ ]"), "[  ]", "Previous, next time point", onDocument(func(d *document, key int) { d.stepTime(2*key - 1) })},
		{keys("k"), "K", "Play or pause", simply((*document).togglePlay)},
		{keys("l"), "L", "Ruler", simply((*document).toggleRuler)},
		{keys("b"), "B", "Add a bookmark", onApp((*app).addBookmark)},
		{keys("s"), "S", "Screenshot", onApp((*app).askForScreenshot)},
		{keys("p"), "P", "Show or hide the panel", onApp((*app).togglePanel)},
		{keys("f3"), "F3", "Cache statistics", onApp(func(a *app) { a.showStats = !a.showStats })},
		{keys("h ? f1"), "H  ?", "This help", onApp((*app).showHelp)},
		{keys("ctrl+o"), "Ctrl+O", "Open a dataset or a saved view", onApp((*app).askToOpen)},
		{keys("ctrl+s"), "Ctrl+S", "Save your work, or else the view", onApp((*app).saveWorkOrView)},
		{keys("ctrl+q"), "Ctrl+Q", "Quit", onApp((*app).askToQuit)},
	}
}

// press acts on a key that no widget took.
func (a *app) press(event input.Event) {
	name := strings.ToLower(event.Name)
	switch {
	case event.Kind == input.Text && event.Ctrl: // pasted
		return
	case name == "escape":
		a.escape()
		return
	case a.dialog != nil && !event.Ctrl:
		return
	}
	for _, action := range actions() {
		if key := slices.Index(action.keys, name); key >= 0 {
			action.run(a, key)
		}
	}
}

// escape takes away the frontmost thing.
func (a *app) escape() {
	switch {
	case a.dialog != nil:
		a.dialog = nil
	case len(a.notices) > 0:
		a.notices = nil
	case a.doc != nil && a.doc.measuring:
		a.doc.toggleRuler()
	case a.doc != nil:
		a.doc.brush.tool = noTool
	}
}

func (d *document) toggleSlice() {
	if d.inSlice() {
		d.setMode(d.view.Mode3D)
	} else {
		d.setMode(scene.Slice)
	}
}

var modes3D = []scene.Mode{scene.DVR, scene.MIP, scene.Iso}

func (d *document) nextMode() {
	next := slices.Index(modes3D, d.view.Mode3D)
	if d.has3D() {
		next++
	}
	d.setMode(modes3D[next%len(modes3D)])
}

func (d *document) toggleLayout() { d.view.SetLinked(d.survey, !d.view.Linked) }

func (d *document) toggleEdges() {
	if d.view.Scene.Filter == scene.Preview("edges") {
		d.preview(nil)
	} else {
		d.preview(filter.Chain{d.newStep("edges", nil)})
	}
}

func (d *document) toggleOrthographic() {
	camera := &d.view.Scene.Camera
	*camera = d.space().SetOrthographic(*camera, !camera.Orthographic)
}

// lookAlong turns the slice or the camera. The camera goes round to the other side if it already looks that way.
func (d *document) lookAlong(axis int) {
	s, space := &d.view.Scene, d.space()
	if d.inSlice() {
		fitted := s.Plane == space.FitPlane(s.Plane)
		if d.view.TurnPlane(d.Info(), axis); fitted && !d.view.Linked {
			s.Plane = space.FitPlane(s.Plane)
		}
		return
	}
	forward, up := defaults.Orient(d.Info()).Facing(axis)
	if r3.Dot(forward, s.Camera.Projection(space.Shape, 1, 1).Forward) > 0.9999 {
		forward = r3.Scale(-1, forward)
	}
	s.Camera = space.LookAlong(s.Camera, forward, up)
}

func (d *document) reset() {
	d.view.Reframe(d.survey)
	d.roamed = false
}
