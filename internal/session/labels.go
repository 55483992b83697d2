package session

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/look"
	"voxview/internal/volume"
	"voxview/internal/voxels"
	"voxview/internal/workspace"
)

// OwnLabels lists the label images inside the dataset.
func (s *Session) OwnLabels(ctx context.Context) ([]string, error) {
	if holder, ok := s.Reader.Source().(volume.Labelled); ok {
		return holder.LabelNames(ctx)
	}
	return nil, nil
}

// openLabels sets s.Labels. A dataset that is itself labels is its own, so that its ids get colours.
func (o Opener) openLabels(ctx context.Context, s *Session) error {
	d := &s.Dataset
	if d.Labels == "" && d.OwnLabels == "" {
		if s.Info().Labels && !s.Info().DType.IsFloat() {
			s.Labels = s.Reader
		}
		return nil
	}
	own, err := s.OwnLabels(ctx)
	if slices.Contains(own, d.Labels) {
		d.Labels, d.OwnLabels = "", d.Labels
	}
	switch {
	case d.Labels != "":
		if err = o.openLabelDataset(ctx, s); err != nil && len(own) > 0 {
			err = fmt.Errorf("%w; the labels inside the dataset are: %s", err, strings.Join(own, ", "))
		}
		return err
	case err != nil:
		return err
	case !slices.Contains(own, d.OwnLabels):
		return fmt.Errorf("%s: it has no labels called %q", d, d.OwnLabels)
	}
	source, err := s.Reader.Source().(volume.Labelled).OpenLabels(ctx, d.OwnLabels)
	if err == nil {
		s.Labels = voxels.NewReader(source, o.Cache)
	}
	return err
}

func (o Opener) openLabelDataset(ctx context.Context, s *Session) error {
	d := workspace.Dataset{Name: s.Dataset.Labels}
	source, err := o.open(ctx, d)
	if err != nil {
		return err
	}
	info := source.Info()
	if info.RGB {
		source.Close()
		return fmt.Errorf("%s: labels are whole numbers, and this is a colour picture", d)
	}
	// Few formats can say that they hold ids, and coarse levels must not be made by averaging them.
	info.Labels = true
	s.Labels = o.reader(ctx, d, source)
	return nil
}

// Warnings are what the user must be told about the dataset and its labels.
func (s *Session) Warnings() []string {
	warnings := slices.Clone(s.Info().Warnings)
	if s.Dataset.Labels == "" {
		return warnings
	}
	labels, image := s.Labels.Info(), s.Info()
	if labels.Size() != image.Size() {
		warnings = append(warnings, fmt.Sprintf("the labels are %v and the image is %v, so they are stretched to fit it", labels.Size(), image.Size()))
	}
	if look.Orient(labels).Anatomical && look.Orient(image).Anatomical && look.Orient(labels) != look.Orient(image) {
		warnings = append(warnings, "the labels are stored in another orientation than the image, and are laid over it voxel by voxel all the same")
	}
	return append(warnings, labels.Warnings...)
}

// LabelVoxel is the voxel of the labels that lies over one of the image.
func (s *Session) LabelVoxel(voxel volume.Vec) volume.Vec {
	labels, image := s.Labels.Info().Size(), s.Info().Size()
	for axis := range voxel {
		voxel[axis] = (2*voxel[axis] + 1) * labels[axis] / (2 * image[axis])
	}
	return voxel
}
