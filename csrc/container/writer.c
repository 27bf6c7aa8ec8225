#include <libdeflate.h>

#include "container/container.h"

bool nt_write_item(nt_writer *writer, const nt_item *item, nt_buffer *out, nt_faults *faults) {
  const nt_container *container = writer->container;
  if (item->kind == NT_EXTRA && !container->keeps_flags) {
    nt_report(faults, item->data.size ? NT_DAMAGE : NT_NOTE, "not-copied",
              "%s cannot hold %s; simh can", container->name,
              item->data.size ? "a private record or description" : "a gap or marker");
    return false;
  }
  if (item->data.size > container->longest_block) {
    nt_report(faults, NT_DAMAGE, "not-copied",
              "%s cannot hold a block of %zu bytes, only of %zu; simh and aws can", container->name,
              item->data.size, container->longest_block);
    return false;
  }
  if (!container->write(writer, item, out)) {
    const char *what =
        container == &nt_p7b ? "bytes of more than six bits" : "a block of other than 500 bytes";
    nt_report(faults, NT_DAMAGE, "not-copied", "%s cannot hold %s; aws can", container->name,
              item->data.size ? what : "an empty block");
    return false;
  }
  if (item->condition != NT_SOUND && !container->keeps_flags)
    nt_report(faults, NT_DAMAGE, "flag-not-copied",
              "%s cannot flag a bad block, so it will look sound; simh can", container->name);
  if (item->kind == NT_MARK && container == &nt_raw)
    nt_report(faults, NT_NOTE, "not-copied",
              "a plain file keeps neither marks nor block boundaries");
  if (item->parity != NT_NO_PARITY && container != &nt_p7b)
    nt_report(faults, NT_NOTE, "parity-not-copied", "%s does not record parity; p7b does",
              container->name);
  return true;
}

void nt_writer_free(nt_writer *writer) {
  nt_buffer_free(&writer->scratch);
  libdeflate_free_compressor(writer->deflater);
  writer->deflater = NULL;
}
