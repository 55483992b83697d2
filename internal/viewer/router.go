package viewer

import (
	"errors"
	"fmt"
	"image"

	"voxview/internal/filter"
	"voxview/internal/render"
	"voxview/internal/scene"
)

const (
	// maxLabelledVoxels is the largest volume whose components a view waits for. Of a larger one it shows their set.
	maxLabelledVoxels = 1 << 30
	maskColor         = "#ffb000"
)

// router decides which volume a view is drawn from, and by which of three paths a filter's result gets to the cache:
//
//   - The processor computes it brick by brick from the image's bricks, if the chain is narrow and the
//     caches are large enough for that to cost little.
//   - Otherwise it is streamed: a filter.Preview computes it in large pieces, and the loader reads it like any volume.
//   - What has been applied is stored already, and is read likewise.
type router struct {
	volumes  *volumes
	spaces   *spaceTable
	streamed *streamedResults
	// imageSlots is the size of the pool in which the processor must hold a result's inputs.
	imageSlots int
	noLeap     bool
}

// usesResults reports whether a view needs the results' pool. Drawn labels share it, so they cost nothing until used.
func usesResults(s *scene.Scene) bool {
	overlaysResult := s.Labels.Visible && (s.Labels.Drawn || s.Labels.Filter != "")
	return !s.Filter.IsZero() || overlaysResult
}

// imageSubject implements subjectResolver.
func (r *router) imageSubject(view View, part image.Rectangle) (render.Subject, error) {
	if err := view.validate(r.volumes.image.reader.Info()); err != nil {
		return render.Subject{}, err
	}
	from, err := r.sourceFor(&view.Scene)
	if err != nil {
		return render.Subject{}, err
	}
	if from != r.volumes.image {
		view.Scene = withoutFilter(view.Scene, from)
	}
	return r.subject(from, view, part)
}

// overlaySubject implements subjectResolver.
func (r *router) overlaySubject(view View, part image.Rectangle) (render.Subject, bool, error) {
	labels := view.Scene.Labels
	if !labels.Visible {
		return render.Subject{}, false, nil
	}
	if labels.Filter != "" {
		view.Scene = maskScene(view.Scene)
		subject, err := r.imageSubject(view, part)
		return subject, true, err
	}
	from := r.volumes.labels
	if labels.Drawn {
		from = r.volumes.drawn
	}
	if from == nil {
		return render.Subject{}, false, nil
	}
	view.Scene = labelScene(view.Scene)
	view.Scene.Time = min(view.Scene.Time, from.reader.Info().Timepoints-1)
	subject, err := r.subject(from, view, part)
	return subject, true, err
}

func (r *router) subject(from *source, view View, part image.Rectangle) (render.Subject, error) {
	inputs, err := r.spaces.inputsOf(from, &view.Scene)
	return render.Subject{
		Scene: &view.Scene, Shape: r.volumes.image.reader.Info().VoxelShape(), Levels: from.levels, Inputs: inputs,
		Width: view.Width, Height: view.Height, Part: part, NoLeap: r.noLeap,
	}, err
}

// sourceFor returns the image if the scene has no filter or the processor runs it, and otherwise the filter's result.
func (r *router) sourceFor(s *scene.Scene) (*source, error) {
	image := r.volumes.image
	switch {
	case s.Filter.IsZero():
		return image, nil
	case s.Filter.Applied && r.volumes.applied == nil:
		return nil, errors.New("this view shows a result that was applied in the window, but none has been saved; save it there, or give --filter")
	case s.Filter.Applied:
		return r.volumes.applied, nil
	}
	chain, err := filter.Parse(s.Filter.Chain)
	if err != nil {
		return nil, err
	}
	if size := image.levels[0].Size; float64(size[0])*float64(size[1])*float64(size[2]) > maxLabelledVoxels {
		chain = chain.Unlabelled()
	}
	if !chain.Labels() && chain.SuitsProcessor(image.reader, render.ShapeFor(s, image.solid), r.imageSlots) {
		return image, nil
	}
	baselines := filter.Baselines{}
	for channel := range s.Channels {
		baselines.Set(channel, s.Channels[channel].Baseline)
	}
	name := fmt.Sprint(s.Filter.Chain, " from ", baselines)
	if result := r.streamed.find(name); result != nil {
		return result, nil
	}
	r.closeUnusedResults()
	return r.streamed.open(name, chain, baselines, image)
}

// closeUnusedResults closes the streamed results that no plan draws.
func (r *router) closeUnusedResults() {
	inUse := map[*source]bool{}
	for entry := range r.spaces.interests() {
		inUse[entry.source] = true
	}
	for name, result := range r.streamed.byName {
		if !inUse[result] {
			r.spaces.dropWhere(func(entry *spaceEntry) bool { return entry.source == result })
			r.streamed.close(name)
		}
	}
}

// withoutFilter is the scene that draws a filter's result from a source which holds it already.
func withoutFilter(s scene.Scene, result *source) scene.Scene {
	s = s.Clone()
	s.Filter = scene.Filter{}
	s.Level = min(s.Level, len(result.levels)-1)
	s.Nearest = s.Nearest || result.encoding.Labels()
	for i := range s.Channels {
		if s.Channels[i].Coverage {
			s.Channels[i].Visible = false
		}
	}
	return s
}

// labelScene shows labels from where a scene shows the image: solid, never interpolated, and on black.
func labelScene(s scene.Scene) scene.Scene {
	labels := scene.Scene{
		Mode: scene.DVR, Camera: s.Camera, Plane: s.Plane, Crop: s.Crop, Clip: s.Clip,
		Channels: []scene.Channel{{Visible: true, Opacity: 1}}, Time: s.Time,
		Level: scene.AutoLevel, Step: 0.7, Shading: true, Nearest: true,
	}
	if s.Mode == scene.Slice {
		labels.Mode, labels.Plane.Thickness = scene.Slice, 0
	}
	return labels
}

// maskScene shows the preview of a scene's Labels.Filter as labels.
func maskScene(s scene.Scene) scene.Scene {
	mask := labelScene(s)
	mask.Filter = scene.Preview(s.Labels.Filter)
	mask.Channels = make([]scene.Channel, len(s.Channels))
	for i := range mask.Channels {
		mask.Channels[i] = scene.Channel{Visible: i == s.Labels.Channel, Window: [2]float64{0, 1}, Colormap: maskColor, Opacity: 1}
		mask.Channels[i].Baseline = s.Channels[i].Baseline
	}
	return mask
}
