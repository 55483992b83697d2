package ui

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"voxview/internal/filter"
	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/ui/widget"
)

const processingTitle = "Processing"

func (a *app) processingSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	for i := 0; i < len(d.chain()); i++ {
		a.stepRows(column, i)
	}
	chain, row := d.chain(), column.Row()
	if chain.Last().Kind == filter.Measures || len(chain) == filter.MaxSteps {
		c.Disabled("process/add", row.Column(0, 2, 4), "Add a filter")
	} else if c.Button("process/add", row.Column(0, 2, 4), "Add a filter") {
		next := map[bool]string{true: "components", false: "threshold"}[chain.Masks()]
		d.setChain(append(slices.Clone(chain), d.newStep(next, chain)), false)
	}
	c.Tip("It takes the result of the one before")
	if shown := d.previewed() != ""; c.Toggle("process/preview", row.Column(1, 2, 4), "Preview", shown) {
		if shown {
			chain = nil
		}
		d.preview(chain)
	}
	c.Tip("Show the result, computed for what is in view and kept nowhere (E, G, N, T, U)")

	a.scopeRows(column)
	if chain = d.chain(); chain.Masks() && !chain.Labels() {
		a.labelSlider("process/label", column)
	}
	row = column.Row()
	if c.Button("process/apply", row.Column(0, 3, 4), "Apply") {
		a.apply()
	}
	c.Tip("Keep the result at full resolution and on every level, to be saved (A)")
	if c.Button("process/measure", row.Column(1, 3, 4), "Measure") {
		a.measure(false)
	}
	c.Tip("Count, sizes or histogram of the result")
	if c.Button("process/histogram", row.Column(2, 3, 4), "Histogram") {
		a.measure(true)
	}
	c.Tip("The exact histogram of the values that are shown")
	a.measurementRows(column)

	if d.Work.Err == nil && !d.Work.Values.Empty() {
		if shown := d.showsApplied(); c.Check("process/applied", column.Take(20), "Show the applied result", &shown) {
			if shown {
				d.showApplied()
			} else {
				d.setFilter(scene.Filter{})
			}
		}
	}
	a.workRows("process/", column)
}

func title(name string) string { return strings.ToUpper(name[:1]) + strings.ToLower(name[1:]) }

func (a *app) stepRows(column *widget.Column, i int) {
	c, d := &a.ui, a.doc
	chain, id := slices.Clone(d.chain()), fmt.Sprint("process/", i)
	step, before := chain[i], chain[:i]
	var names []string
	for _, offered := range filter.Filters() {
		// A histogram has a button of its own.
		if offered.Kind != filter.Measures || offered.TakesInterval() && i == len(chain)-1 {
			names = append(names, title(offered.Name))
		}
	}
	row := c.Labelled(column.Row(), map[bool]string{true: "Filter", false: "then"}[i == 0])
	if len(chain) > 1 {
		var cross draw2d.Rect
		if row, cross = row.CutRight(widget.RowHeight); c.IconButton(id+"/remove", cross, widget.IconCross, false) {
			d.setChain(slices.Delete(chain, i, i+1), false)
			return
		}
		c.Tip("Take this filter out")
	}
	if picked := c.Menu(id, row, title(step.Name), names, nil); picked >= 0 {
		chain[i] = d.replaceStep(step, strings.ToLower(names[picked]), before)
		d.setChain(chain, false)
		return
	}
	c.Tip(step.Summary)
	for n, p := range step.Parameters {
		name, scale, value := title(p.Name), widget.Scale{Low: p.Low, High: p.High, Power: 3, Whole: p.Whole}, step.Args[n]
		if step.TakesInterval() {
			name, scale = []string{"From", "To"}[n], d.intervalScale(before)
		}
		track, field := c.Labelled(column.Row(), name).CutRight(58)
		track.W -= widget.Gap
		// A typed value may lie beyond the slider, whose range comes from a sample of the data.
		typed := c.Number(id+"/"+name+"/value", field, &value)
		if c.Track(id+"/"+name, track, scale, &value) {
			value = roundTo(value, min(scale.High-scale.Low, 10*math.Abs(value)+(scale.High-scale.Low)/10))
		} else if !typed {
			continue
		}
		args := slices.Clone(step.Args)
		if args[n] = min(max(value, p.Low), p.High); step.TakesInterval() && args[0] > args[1] {
			args[1-n] = args[n]
		}
		chain[i].Args = args
		d.setChain(chain, true)
	}
}

// roundTo keeps the digits that matter in a range of some size.
func roundTo(value, span float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'f', max(2-int(math.Floor(math.Log10(span))), 0), 64), 64)
	return rounded
}

// intervalScale spans the values that a chain gives, as far as they are known.
func (d *document) intervalScale(before filter.Chain) widget.Scale {
	stats := d.survey.Stats(d.channel, scene.Preview(before.String()))
	span := stats.Max - stats.Min
	return widget.Scale{Low: min(roundTo(stats.Min, span), stats.Min), High: max(roundTo(stats.Max+span/200, span), stats.Max)}
}

func (a *app) scopeRows(column *widget.Column) {
	c, d := &a.ui, a.doc
	p, row := &d.processing, a.ui.Labelled(column.Row(), "Scope")
	for i, choice := range [][2]string{
		{"Visible", "What is in view: in the microscope, that slice"}, {"Box", "A box, at first around what is in view"}, {"Whole", "All of the volume"},
	} {
		if c.Toggle("process/scope/"+choice[0], row.Column(i, 3, 4), choice[0], p.scope == scope(i)) {
			if p.box.Empty() && scope(i) == boxScope {
				if p.box = d.scopeBox(); p.box.Empty() {
					p.box = d.Info().Levels[0].Bounds()
				}
			}
			p.scope = scope(i)
		}
		c.Tip(choice[1])
	}
	if p.scope != boxScope {
		return
	}
	for axis, size := range d.Info().Size() {
		name, ends := "xyz"[axis:axis+1], [2]float64{float64(p.box.Min[axis]), float64(p.box.Max[axis])}
		label, rest := column.Row().CutLeft(16)
		first, rest := rest.CutLeft(56)
		track, last := rest.CutRight(56)
		c.Label(label, draw2d.Left, widget.Body.In(widget.Dim), name)
		c.Number("process/box/"+name+"0", first, &ends[0])
		c.Number("process/box/"+name+"1", last, &ends[1])
		c.Track("process/box/"+name, track.Inset(widget.Gap, 0), widget.Scale{High: float64(size), Whole: true}, &ends[0], &ends[1])
		c.Tip("The box along " + name + ", its end excluded")
		if from, to := int(max(ends[0], 0)), int(min(ends[1], float64(size))); from < to {
			p.box.Min[axis], p.box.Max[axis] = from, to
		}
	}
}
