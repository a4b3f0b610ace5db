// How well each channel is fitted, and which to look at or to measure again.
import { COLOURS, Chart, asText, axis } from "modalid/charts/chart.js";
import { channelTicks } from "modalid/charts/channel-ticks.js";
import { button, card, element, note } from "modalid/common/dom.js";
import { median } from "modalid/common/selection.js";
import { counted, share } from "modalid/common/wording.js";
import { channelName } from "modalid/cards/channel-picker.js";

const FAIR = 0.9; // with less than a tenth of the energy left over, the fit lies on the data
const OUTLYING = 3; // times the median channel's misfit; poor data all round is not one channel's fault
const MOST_LISTED = 6;

export function channelFitCard({ fit, input }, selection) {
  const explained = fit.explained_by_channel?.flat() ?? [];
  if (explained.length < 2) return null;
  const names = explained.map((_, channel) => channelName(input, channel));
  const usualMisfit = 1 - median(explained);
  const isPoor = (channel) => explained[channel] < FAIR && 1 - explained[channel] > OUTLYING * usualMisfit;
  const canShow = (channel) => selection.canLoad || selection.loaded.has(channel);
  const colour = (channel) =>
    channel === selection.curves?.channel ? COLOURS.accent : isPoor(channel) ? COLOURS.fitted : COLOURS.residual;
  const chart = new Chart({
    label: "The share of each channel's energy that the fit leaves unexplained",
    figure: (width) => ({
      traces: [
        {
          name: "Unexplained",
          type: "bar",
          y: explained.map((each) => 100 * (1 - each)),
          marker: { color: [...explained.keys()].map(colour) },
          hovertext: names.map(asText),
          hovertemplate: "%{hovertext}: %{y:.3~g} %<extra></extra>",
        },
      ],
      layout: {
        margin: { l: 52, r: 12, t: 16, b: 42 },
        hovermode: "x",
        xaxis: axis("Channel", { showgrid: false, ...channelTicks(names, width) }),
        yaxis: axis("Unexplained energy (%)"),
      },
    }),
    listeners: { plotly_click: ({ points: [{ x }] }) => canShow(x) && selection.selectChannel(x) },
  });
  selection.onChange(() => chart.draw());
  const poor = [...explained.keys()].filter(isPoor).sort((a, b) => explained[a] - explained[b]);
  const link = (channel) =>
    button(channelName(input, channel), () => selection.selectChannel(channel), {
      class: "small",
      disabled: !canShow(channel),
      title: `${share(Math.max(explained[channel], 0))} explained`,
    });
  const verdict = poor.length
    ? element(
        "div",
        { class: "controls poor note" },
        `Poor fit in ${counted(poor.length, "channel")}:`,
        poor.slice(0, MOST_LISTED).map(link),
        poor.length > MOST_LISTED && "…",
      )
    : note("No channel fits much worse than the rest.");
  return card({ title: "Fit by channel" }, chart.node, verdict);
}
