package filter

import (
	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/kernels"
)

const (
	// workWords bounds the boxes of a batch: small enough to stay in a CPU's cache, and to be done soon.
	workWords = 2 << 20
	jobWords  = 1 << 16
)

// runner is a stream in the background, with the buffers that filters work in.
type runner struct {
	stream     device.Stream
	jobs, work device.Buffer
}

func newRunner(dev device.Device, jobWords, workWords int) (_ *runner, err error) {
	r := &runner{}
	if r.stream, err = dev.NewStream(device.Background); err != nil {
		return nil, err
	}
	r.jobs, err = dev.NewBuffer(jobWords + weightWords)
	if err == nil {
		r.work, err = dev.NewBuffer(workWords)
	}
	if err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *runner) close() {
	r.stream.Close()
	for _, buffer := range []device.Buffer{r.jobs, r.work} {
		if buffer != nil {
			buffer.Free()
		}
	}
}

func (r *runner) bindings() device.Bindings { return device.Bindings{Batch: r.jobs, Work: r.work} }

// makeBricks computes the results of some job records on one level, and has their cells read back. It touches no page
// table: only slots that are pinned or taken.
func (r *runner) makeBricks(recipe *Recipe, result *vm.Space, level int, records []int32, cells []int32) {
	p, stored := recipe.programs[level], result.Shape.Stored()
	recordWords := int(recipe.params(level, 1).JobWords)
	if len(p.weights) > 0 {
		r.stream.Write(r.jobs, jobWords, p.weights)
	}
	perRound := min((workWords-p.workWords(stored, 0))/(2*p.boxWords(stored)), jobWords/recordWords)
	for len(records) > 0 {
		jobs := min(perRound, len(records)/recordWords)
		r.stream.Write(r.jobs, 0, records[:jobs*recordWords])
		records = records[jobs*recordWords:]

		params := kernels.Params{Filter: recipe.params(level, jobs)}
		f := &params.Filter
		launch := func(kernel kernels.Kernel, threadsPerJob int32, space *vm.Space) {
			bindings := r.bindings()
			space.Bind(&params, &bindings)
			r.stream.Launch(device.Launch{Kernel: kernel, Threads: jobs * int(threadsPerJob), Params: &params, Bindings: bindings})
		}
		launch(kernels.GatherInputs, f.BoxWords, recipe.Input)
		p.run(r.stream, f, r.bindings(), true)
		launch(kernels.StoreResults, f.BrickWords, result)
		launch(kernels.MeasureCells, kernels.BrickCells, result)
		r.stream.Read(r.work, int(f.To), cells[:jobs*cellWords])
		cells = cells[jobs*cellWords:]
	}
}

const cellWords = 2 * kernels.BrickCells

// rangeOf is that of a brick whose cells were read back.
func rangeOf(words []int32) brick.Range {
	var cells brick.Cells
	copy(cells.Words(), words)
	return cells.Range()
}
