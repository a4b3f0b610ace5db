// The list from which a channel is chosen.
import { element } from "modalid/common/dom.js";

export function channelPicker({ input, curves }, selection) {
  if (curves.channel_count === 1) return null;
  const channels = selection.canLoad ? Array(curves.channel_count).keys() : selection.loaded.keys();
  const select = element(
    "select",
    { "aria-label": "Channel", onchange: () => selection.selectChannel(Number(select.value)) },
    [...channels].map((channel) => element("option", { value: channel }, channelName(input, channel))),
  );
  const showChoice = () => (select.value = selection.curves.channel);
  selection.onChange(showChoice);
  showChoice();
  return element("label", {}, "Channel", select);
}

export function channelName({ channel_names, reference_names, references }, channel) {
  const response = channel_names[Math.floor(channel / references)];
  return references > 1 ? `${response} / ${reference_names[channel % references]}` : response;
}
