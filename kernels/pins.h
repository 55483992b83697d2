// Lets a client on another stream hold bricks. It then reads their slots without touching the page table.
#pragma once
#include "requests.h"
#include "table.h"

FN void pinBricks(int thread) {
  if (thread >= params.Task.Count) return;
  int record = thread * PIN_WORDS;
  bool arrived;
  int entry = followPath(record, arrived);
  int link = linkOf(entry);
  if (link >= 0) {
    table[itemWord(link, ITEM_PIN)] = params.Table.Ticket;
    markUsed(link);
  } else if (pageOf(entry) >= 0) {
    markUsed(pageOf(entry));
  }
  int request = record + PIN_REQUEST;
  if (link == LINK_UNMAPPED && batch[request + REQUEST_DEMAND] > 0) {
    requestBrick(batch[request + REQUEST_SPACE], batch[request + REQUEST_X], batch[request + REQUEST_Y],
                 batch[request + REQUEST_Z], batch[request + REQUEST_DEMAND]);
  }
  for (int word = 0; word < ENTRY_WORDS; word++) batch[record + PIN_ENTRY + word] = table[entry * ENTRY_WORDS + word];
}
