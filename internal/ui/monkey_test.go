package ui

import (
	"image"
	"math/rand/v2"
	"testing"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/input"
)

// Whatever is clicked, dragged or typed, the view stays one that can be drawn and saved.
func TestRandomUseKeepsTheViewValid(t *testing.T) {
	config := configFor(t, balls(2, 2))
	config.Window.Size = image.Pt(460, 1250)
	d, random := openWindow(t, config), rand.New(rand.NewPCG(5, 6))
	d.view()
	keys := []string{"tab", "enter", "escape", "left", "up", "backspace", "f3", "pagedown"}
	texts := []string{"m", " ", "x", "y", "z", "r", "o", "e", "c", "1", "2", "]", "l", "+", "-", "0", "1e38", "-1e38", "NaN", "1e-300"}
	for step := range 600 {
		from := draw2d.Point{X: 460 * random.Float64(), Y: 1250 * random.Float64()}
		to := draw2d.Point{X: from.X + 150*random.NormFloat64(), Y: from.Y + 40*random.NormFloat64()}
		button, text := input.Button(random.IntN(5)/4), input.Event{Kind: input.Text, Name: texts[random.IntN(len(texts))], At: from}
		press, release := input.Event{Kind: input.Press, At: from, Button: button, Double: random.IntN(9) == 0}, input.Event{Kind: input.Release, At: from, Button: button}
		events := [][]input.Event{
			{press, release},
			{press, release, text, {Kind: input.Key, Name: "enter", At: from}},
			{press, {Kind: input.Move, At: to}, {Kind: input.Release, At: to, Button: button}},
			{{Kind: input.Wheel, At: from, Steps: 8 * random.NormFloat64(), Ctrl: random.IntN(4) == 0}},
			{{Kind: input.Key, Name: keys[random.IntN(len(keys))], At: from}},
			{text},
		}[random.IntN(6)]
		var err error
		d.do(func() {
			for _, event := range events {
				d.pass(event)
				d.dialogs.Close() // no other file is to be opened or written
				d.layout.showPanel = true
			}
			err = d.doc.view.Validate(d.doc.session.Info())
		})
		if err != nil {
			t.Fatalf("step %d, %+v: %v", step, events, err)
		}
	}
}
