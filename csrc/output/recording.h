// An entry's events, kept so that they can be searched, or played to an emitter later.
// Keys are not copied, so they must outlive the recording.
#pragma once

#include "output/emitter.h"

void nt_recorder_init(nt_emitter *recorder, nt_buffer *out);
void nt_replay(nt_span events, nt_emitter *emitter);
// The same for a value within an entry, under a key that may be NULL.
void nt_replay_as(const nt_span *key, nt_span events, nt_emitter *emitter);
// The same without the entry's own opening and closing, for an emitter that already has it open.
void nt_replay_members(nt_span events, nt_emitter *emitter);

typedef enum { NT_NO_MEMBER, NT_SCALAR_MEMBER, NT_COMPOUND_MEMBER } nt_member_kind;

// Looks for one of the entry's own keys, and gives its value if that is a scalar.
nt_member_kind nt_find_member(nt_span events, nt_span key, nt_value *value);
