package session

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/place/align"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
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
	if err != nil {
		return err
	}
	return o.layOver(ctx, s, workspace.Dataset{Name: d.Name, Series: path.Join(d.Series, "labels", d.OwnLabels)}, source)
}

func (o Opener) openLabelDataset(ctx context.Context, s *Session) error {
	d := workspace.Dataset{Name: s.Dataset.Labels}
	source, err := o.open(ctx, d)
	// The user's choice of series is for the image, and would never settle this one.
	if choice, ok := errors.AsType[*format.ChoiceError](err); ok {
		return fmt.Errorf("%s: it holds %d images, such as %q; for labels, give the path of one", d, len(choice.Choices), choice.Choices[0].Name)
	}
	if err != nil {
		return err
	}
	if source.Info().RGB {
		source.Close()
		return fmt.Errorf("%s: labels are whole numbers, and this is a colour picture", d)
	}
	return o.layOver(ctx, s, d, source)
}

// layOver makes a source the session's labels, or closes it if it does not fit the image.
func (o Opener) layOver(ctx context.Context, s *Session, d workspace.Dataset, source volume.Source) error {
	// Few formats can say that they hold ids, and coarse levels must not be made by averaging them.
	source.Info().Labels = true
	placed, err := align.Over(s.Info(), source)
	if err != nil {
		source.Close()
		return fmt.Errorf("%s: %w", d, err)
	}
	s.Labels = o.reader(ctx, d, placed)
	return nil
}

// Warnings are what the user must be told about the dataset and its labels.
func (s *Session) Warnings() (warnings []string) {
	for _, reader := range s.readers() {
		warnings = append(warnings, reader.Info().Warnings...)
	}
	return warnings
}
