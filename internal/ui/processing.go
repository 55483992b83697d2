package ui

import (
	"cmp"
	"slices"

	"voxview/internal/filter"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/volume"
)

// scope is the part of the volume that a job works on.
type scope int

const (
	visibleScope scope = iota
	boxScope
	wholeScope
)

// processing is the chain in the panel, and what has been done with it.
type processing struct {
	chain filter.Chain
	scope scope
	box   volume.Box
	// applied is the last chain whose values were applied, which the result's contrast suits.
	applied string

	// tasks outlive the document's own when the dataset grows.
	tasks    tasks
	job      *job
	measured *measurement
}

// previewed is the filter whose result is being computed for the view, as values or as an overlay.
func (d *document) previewed() string {
	if s := &d.view.Scene; s.Labels.Visible && s.Labels.Filter != "" {
		return s.Labels.Filter
	} else if !d.showsApplied() {
		return s.Filter.Chain
	}
	return ""
}

func (d *document) showsApplied() bool {
	return d.view.Scene.Filter.Applied && d.Work.Err == nil
}

func filterCaption(shown scene.Filter) string {
	if shown.Applied {
		return "Applied result"
	}
	return "Filter: " + shown.Chain
}

// chain follows the view, whose filter a key, a flag or a bookmark may have set.
func (d *document) chain() filter.Chain {
	p := &d.processing
	if shown, err := filter.Parse(d.previewed()); err == nil {
		p.chain = shown
	} else if p.chain == nil {
		p.chain = filter.Chain{d.newStep("gaussian", nil)}
	}
	return p.chain
}

// newStep has arguments that suit the data, after the steps before it.
func (d *document) newStep(name string, before filter.Chain) filter.Step {
	table := filter.Filters()
	step := filter.Step{Filter: table[slices.IndexFunc(table, func(f *filter.Filter) bool { return f.Name == name })]}
	if step.TakesInterval() {
		stats := d.survey.Stats(d.channel, scene.Preview(before.String()))
		step.Args = []float64{roundTo(stats.Threshold, stats.Max-stats.Min), d.intervalScale(before).High}
		return step
	}
	for _, p := range step.Parameters {
		step.Args = append(step.Args, cmp.Or(p.Default, 1.5))
	}
	return step
}

// preview shows a chain's result, which is computed as the view needs it. Nil shows none.
func (d *document) preview(chain filter.Chain) {
	d.chain() // which stays in the panel if nothing is to be shown
	s, text := &d.view.Scene, chain.String()
	masks := chain != nil && chain.Masks()
	if masks {
		s.Labels.Visible, s.Labels.Filter, s.Labels.Channel, s.Labels.Opacity = true, text, d.channel, cmp.Or(s.Labels.Opacity, overlayOpacity)
		text = ""
	} else if s.Labels.Filter != "" {
		s.Labels.Visible, s.Labels.Filter = s.Labels.Drawn, ""
	}
	if scene.Preview(text) != s.Filter {
		d.setFilter(scene.Preview(text))
	}
}

// setChain changes the panel's chain, and the preview if there is one. Tuned says that only arguments differ, so that
// the contrast stays.
func (d *document) setChain(chain filter.Chain, tuned bool) {
	s, shown := &d.view.Scene, d.previewed()
	switch d.processing.chain = chain; {
	case shown == "":
	case !tuned || scene.Preview(shown) != s.Filter:
		d.preview(chain)
	default:
		d.view.Retune(scene.Preview(chain.String()))
	}
}

// onFilters makes an action whose keys each preview one filter, or stop doing so.
func onFilters(names ...string) func(*app, int) {
	return func(a *app, key int) {
		d := a.doc
		if d == nil {
			return
		}
		chain := d.chain()
		if chosen := len(chain) == 1 && chain[0].Name == names[key]; chosen && d.previewed() != "" {
			d.preview(nil)
			return
		} else if !chosen {
			chain = filter.Chain{d.replaceStep(chain[0], names[key], nil)}
		}
		d.preview(chain)
		a.panel.open[processingTitle] = true
	}
}

// replaceStep keeps an interval that the user has found.
func (d *document) replaceStep(old filter.Step, name string, before filter.Chain) filter.Step {
	step := d.newStep(name, before)
	if old.TakesInterval() && step.TakesInterval() {
		step.Args = old.Args
	}
	return step
}

// showDrawn lays the labels that were drawn and applied over the view, in place of any others.
func (d *document) showDrawn() {
	labels := &d.view.Scene.Labels
	d.chain() // which may be the overlay's
	labels.Visible, labels.Drawn, labels.Filter, labels.Opacity = true, true, "", cmp.Or(labels.Opacity, overlayOpacity)
}

func (d *document) showApplied() {
	d.chain()
	d.setFilter(scene.Filter{Chain: cmp.Or(d.processing.applied, "gaussian:0"), Applied: true})
}

// scopeBox is what a job would work on now.
func (d *document) scopeBox() volume.Box {
	p, s, whole := &d.processing, &d.view.Scene, d.Info().Levels[0].Bounds()
	switch {
	case p.scope == wholeScope:
		return whole
	case p.scope == boxScope:
		return p.box.Intersect(whole)
	case d.inSlice():
		var slab volume.Vec
		slab[s.Plane.Axis] = int(s.Plane.Thickness / 2)
		return d.space().Seen(s.Plane).Grow(slab).Intersect(whole)
	}
	if crop := s.Crop; crop != nil {
		whole = whole.Intersect(volume.Box{Min: navigate.Nearest(crop.Min), Max: navigate.Nearest(crop.Max)})
	}
	return d.space().InSight(s.Camera, whole)
}
