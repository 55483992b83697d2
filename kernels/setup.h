// Kernels that put parts of the table into their first state.
#pragma once
#include "table.h"

FN void fillWords(int thread) {
  if (thread < params.Task.Count) table[params.Task.First + thread] = params.Task.Value;
}

FN void resetItems(int thread) {
  if (thread >= params.Task.Count) return;
  int item = params.Task.First + thread;
  table[itemWord(item, ITEM_OWNER)] = OWNER_NONE;
  table[params.Task.Order + thread] = params.Task.First + params.Task.Count - 1 - thread;
}

// Forgets a run of the directory. The next review frees all that hung from it.
FN void forgetEntries(int thread) {
  if (thread >= params.Task.Count) return;
  setLink(params.Task.First + thread, LINK_UNMAPPED);
  setRange(params.Task.First + thread, -HUGE_VALUE, HUGE_VALUE);
}
