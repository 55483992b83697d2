package process

import (
	"voxview/internal/brick"
	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/kernels"
)

const (
	// workWords bounds the boxes of a batch: small enough to stay in a CPU's cache, and to be done soon.
	workWords = 2 << 20
	jobWords  = 1 << 16
)

// runner launches batches of jobs on the processing stream. It touches no page table: only slots that are pinned or
// taken.
type runner struct {
	stream     device.Stream
	jobs, work device.Buffer
}

func newRunner(dev device.Device) (_ *runner, err error) {
	r := &runner{}
	if r.stream, err = dev.NewStream(device.Background); err != nil {
		return nil, err
	}
	if r.jobs, err = dev.NewBuffer(jobWords); err == nil {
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

// guardWords lie before and after the boxes, since a filter reads its neighbours even at a box's edge.
func guardWords(f *kernels.FilterParams) int32 {
	return (f.Margin.Z*f.Box.Y+f.Margin.Y)*f.Box.X + f.Margin.X
}

// run computes the results of some job records, and has their cells read back.
func (r *runner) run(recipe *Recipe, result *vm.Space, records []int32, cells []int32) {
	params := kernels.Params{Filter: recipe.params()}
	f := &params.Filter
	perRound := min((workWords-2*guardWords(f))/(2*f.BoxWords), jobWords/f.JobWords)
	for len(records) > 0 {
		f.Jobs = min(perRound, int32(len(records))/f.JobWords)
		r.stream.Write(r.jobs, 0, records[:f.Jobs*f.JobWords])
		records = records[f.Jobs*f.JobWords:]

		f.From, f.To = guardWords(f)+f.Jobs*f.BoxWords, guardWords(f)
		launch := func(kernel kernels.Kernel, threadsPerJob int32, space *vm.Space) {
			bindings := device.Bindings{Batch: r.jobs, Work: r.work}
			space.Bind(&params, &bindings)
			r.stream.Launch(device.Launch{Kernel: kernel, Threads: int(f.Jobs * threadsPerJob), Params: &params, Bindings: bindings})
		}
		launch(kernels.GatherInputs, f.BoxWords, recipe.Input)
		for _, pass := range recipe.Filter.Passes {
			f.From, f.To, f.Values = f.To, f.From, pass.Values
			launch(pass.Kernel, f.BoxWords, recipe.Input)
		}
		f.From, f.To = f.To, f.From
		launch(kernels.StoreResults, f.BrickWords, result)
		launch(kernels.MeasureCells, kernels.BrickCells, result)
		r.stream.Read(r.work, int(f.To), cells[:f.Jobs*cellWords])
		cells = cells[f.Jobs*cellWords:]
	}
}

const cellWords = 2 * kernels.BrickCells

// rangeOf is that of a brick whose cells were read back.
func rangeOf(words []int32) brick.Range {
	var cells brick.Cells
	copy(cells.Words(), words)
	return cells.Range()
}
