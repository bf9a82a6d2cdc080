import { notFound, redirect } from 'next/navigation';

export const dynamic = 'force-dynamic';

class Declined extends Error {}

export async function GET({ url }) {
  if (url.includes('moved')) redirect('/');
  if (url.includes('gone')) notFound();
  await fetch(`${process.env.UPSTREAM}/pay?api_key=hunter2`).catch(() => {});
  throw new Declined('declined with token=hunter2');
}
